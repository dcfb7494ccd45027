package deliver

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strconv"

	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/soroban/contractspec"
	"github.com/sorohook/sorohook/internal/store/queue"
)

// message is the request for one delivery, or for a batch of them.
func message(items []queue.Item, batched bool) endpoint.Message {
	if !batched {
		item := &items[0]
		return endpoint.Message{ID: string(appendID([]byte("msg_"), item)), EventID: item.EventID, Body: payload(item)}
	}
	items = slices.SortedFunc(slices.Values(items), func(a, b queue.Item) int {
		return cmp.Or(cmp.Compare(a.EventID, b.EventID), cmp.Compare(a.ID, b.ID))
	})
	var members, body []byte
	for i := range items {
		members = append(appendID(members, &items[i]), ' ')
		body = append(append(body, ','), payload(&items[i])...)
	}
	body[0] = '['
	hash := sha256.Sum256(members)
	return endpoint.Message{ID: "batch_" + hex.EncodeToString(hash[:16]), EventID: items[0].EventID, Body: append(body, ']')}
}

// appendID adds the time to a delivery's number. A new or restored database
// uses the numbers again, and a receiver would drop those as repeats.
func appendID(dst []byte, item *queue.Item) []byte {
	return strconv.AppendInt(append(strconv.AppendInt(dst, item.ID, 10), '_'), int64(item.CreatedAt), 36)
}

func payload(item *queue.Item) []byte {
	if item.Decoded == nil {
		return item.Body
	}
	return contractspec.AppendDecoded(nil, item.Body, item.Decoded)
}
