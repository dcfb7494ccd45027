package inline

import (
	"bytes"
	"fmt"
	"net/http"
	"strconv"
	"sync"

	"golang.org/x/net/http/httpguts"
)

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// write sends a request in one piece. Request.Write, which provides for every
// kind of request, would add an eighth to the cost of an exchange.
func (c *connection) write(request *http.Request) error {
	text := buffers.Get().(*bytes.Buffer)
	defer buffers.Put(text)
	text.Reset()
	add := func(parts ...string) {
		for _, part := range parts {
			text.WriteString(part)
		}
	}
	add(request.Method, " ", request.URL.RequestURI(), " HTTP/1.1\r\nHost: ", request.URL.Host, "\r\n")
	for name, values := range request.Header {
		for _, value := range values {
			if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
				return fmt.Errorf("the header %q cannot be sent", name)
			}
			add(name, ": ", value, "\r\n")
		}
	}
	add("Content-Length: ", strconv.FormatInt(request.ContentLength, 10), "\r\n\r\n")
	defer request.Body.Close()
	if _, err := text.ReadFrom(request.Body); err != nil {
		return err
	}
	_, err := c.stream.Write(text.Bytes())
	return err
}
