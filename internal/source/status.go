package source

// State says how following the network is going.
type State string

// The states of Follow. It keeps trying every source in each of them.
const (
	Starting     State = "starting"      // no source has answered yet
	CatchingUp   State = "catching_up"   // some source has later ledgers
	Live         State = "live"          // no source is known to have a later ledger
	Stalled      State = "stalled"       // no source gives a valid next ledger, though one is due
	Gap          State = "gap"           // the next ledger is older than any source keeps
	NetworkReset State = "network_reset" // a source is on a newer chain with lower numbers
)

// Status is what Follow reports.
type Status struct {
	State  State
	Latest uint32 // the latest ledger that any source is known to have; 0 if none has said
	Error  string // in a state of trouble, its cause and what to do; free of credentials
}

func (f *follower) setState(state State, cause error) {
	status := Status{State: state, Latest: f.latest()}
	if cause != nil {
		status.Error = cause.Error()
	}
	if status != f.status {
		f.status = status
		f.report(status)
	}
}

func (f *follower) latest() (latest uint32) {
	for _, c := range f.candidates {
		latest = max(latest, c.latest)
	}
	return latest
}

// pace is the state when nothing is wrong.
func (f *follower) pace() State {
	if f.latest() >= f.at.Next {
		return CatchingUp
	}
	return Live
}
