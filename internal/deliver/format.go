package deliver

import (
	"strings"

	"github.com/sorohook/sorohook/internal/deliver/chat"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Body is a payload in a format. The queue holds only payloads, so what waits there follows a change of format.
func Body(format registry.Format, payload []byte, passphrase string) []byte {
	switch format {
	case registry.Slack:
		return chat.ForSlack(payload, passphrase)
	case registry.Discord:
		return chat.ForDiscord(payload, passphrase)
	default:
		return payload
	}
}

// userAgent names a chat format, so that the log of an attempt says which it had.
func userAgent(format registry.Format) string {
	if format.IsChat() {
		return "Sorohook (" + string(format) + ")"
	}
	return "Sorohook"
}

// FormatOf returns the format in which a logged attempt was sent.
func FormatOf(attempt queue.Attempt) registry.Format {
	for _, format := range []registry.Format{registry.Slack, registry.Discord} {
		if strings.Contains(attempt.RequestHeaders, "\nUser-Agent: "+userAgent(format)+"\n") {
			return format
		}
	}
	return registry.JSON
}

func urlOf(w *registry.Webhook) string {
	if w.Format == registry.Discord {
		return chat.DiscordURL(w.Endpoint)
	}
	return w.Endpoint
}
