package advice

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// A near miss quotes only names and numbers, so that a contract cannot write the sentence.

// mostQuoted bounds the names in a sentence, and the addresses that are searched for.
const mostQuoted = 8

// loosely spells a name so that NewPair, which a spec may declare, equals the new_pair that is emitted.
func loosely(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }

func nearName(entries []string, seen []indexer.Event) string {
	meant := map[string]string{} // by its loose spelling
	for i := range seen {
		first, second := string(scval.NameAt(seen[i].Topics, 0)), string(scval.NameAt(seen[i].Topics, 1))
		if both := first + "/" + second; first != "" && second != "" {
			meant[loosely(both)], meant[loosely(second)] = both, cmp.Or(meant[loosely(second)], both)
		}
		meant[loosely(first)] = first
	}
	for _, entry := range entries {
		_, last, _ := strings.Cut(entry, "/")
		if name := cmp.Or(meant[loosely(entry)], meant[loosely(last)]); name != "" {
			return fmt.Sprintf("for %s, try %s", entry, name)
		}
	}
	return ""
}

// namesIn says what the events are called.
func namesIn(seen []indexer.Event) string {
	var names []string
	for i := range seen {
		if scval.NameAt(seen[i].Topics, 0) != nil {
			names = append(names, scval.EventType(seen[i].Topics))
		}
	}
	return quote("their names include ", names)
}

func quote(lead string, names []string) string {
	if names == nil {
		return ""
	}
	slices.Sort(names)
	names = slices.Compact(names)
	return lead + strings.Join(names[:min(len(names), mostQuoted)], ", ")
}

// nearTopic looks for the value at another position, in another letter case, or as another type.
func nearTopic(typed string, seen []indexer.Event) string {
	wanted, _ := scval.Parse(typed)
	gist := gistOf(wanted)
	for i := range seen {
		for position, topic := range seen[i].Topics[:min(len(seen[i].Topics), 4)] {
			if bytes.Equal(topic, wanted) {
				return fmt.Sprintf("they have that value as topic%d", position+1)
			}
			if gist != "" && gistOf(topic) == gist {
				written, _ := scval.AppendJSON(nil, topic)
				return fmt.Sprintf("they have %s as topic%d", written, position+1)
			}
		}
	}
	return ""
}

// gistOf is a name or a number without its type, and is empty for other values.
func gistOf(value []byte) string {
	if number, ok := scval.AsInteger(value); ok {
		return number.String()
	}
	return loosely(string(scval.NameAt([][]byte{value}, 0)))
}

func nearAddress(addresses []string, seen []indexer.Event) string {
	for _, address := range addresses[:min(len(addresses), mostQuoted)] {
		value, _ := scval.Address(address)
		if slices.ContainsFunc(seen, func(event indexer.Event) bool { return bytes.Contains(event.Data, value) }) {
			return fmt.Sprintf("it looks only at topics, and they have %s in their data", address)
		}
	}
	return ""
}

// nearPath is empty if the data has the path, and only the value differs.
func nearPath(path string, seen []indexer.Event) string {
	has := func(path string) bool {
		return slices.ContainsFunc(seen, func(event indexer.Event) bool { return hasPath(event.Data, path) })
	}
	if path == "" || has(path) {
		return ""
	}
	const rule = "a path follows the event's data, not the names in decoded, and "
	for _, rest, more := strings.Cut(path, "."); more; _, rest, more = strings.Cut(rest, ".") {
		if has(rest) {
			return fmt.Sprintf(rule+"theirs has the path %s", rest)
		}
	}
	var steps []string
	for i := range seen {
		steps = append(steps, firstSteps(seen[i].Data)...)
	}
	return rule + cmp.Or(quote("their paths begin with ", steps), `theirs is one value, whose path is ""`)
}

func hasPath(data []byte, path string) (found bool) {
	if _, isBare := scval.AsInteger(data); isBare {
		return path == "amount"
	}
	for step := range strings.SplitSeq(path, ".") {
		data, found = scval.Child(data, step)
	}
	return found
}

// firstSteps returns the keys of a map that are names, or the first indexes of a vector.
func firstSteps(data []byte) (steps []string) {
	var value xdr.ScVal
	if value.UnmarshalBinary(data) != nil {
		return nil
	}
	if items, _ := value.GetVec(); items != nil {
		for i := range min(len(*items), mostQuoted) {
			steps = append(steps, fmt.Sprint(i))
		}
	}
	if entries, _ := value.GetMap(); entries != nil {
		for _, entry := range *entries {
			if key := entry.Key.String(); scval.IsName([]byte(key)) {
				steps = append(steps, key)
			}
		}
	}
	return steps
}
