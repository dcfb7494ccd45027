package contractspec

import (
	"fmt"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// Describe is Decode with no spec, for people to read. An event that fits no
// token shape has the fields topic1, topic2… and data, less a topic that is its name.
func Describe(event *indexer.Event) []byte {
	body, ok := parseBody(event)
	if !ok {
		return []byte("null")
	}
	if decoded, ok := decodeToken(body, false); ok {
		return decoded
	}
	name := scval.EventType(event.Topics)
	var fields []field
	for i, topic := range body.topics {
		if i > 0 || name == "" || name != string(scval.NameAt(event.Topics, 0)) {
			fields = append(fields, field{fmt.Sprint("topic", i+1), anyType, topic})
		}
	}
	if w := (writer{}); w.event(name, append(fields, field{"data", anyType, body.data})) {
		return w.out
	}
	return []byte("null")
}
