//go:build unix

package endpoint

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"net/http"
	"net/netip"
	"syscall"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint/guard"
	"github.com/sorohook/sorohook/webhooks"
)

var payment = Message{ID: "msg_1", EventID: "0270982320066924544-0000000000", Body: append(bytes.Repeat([]byte("x"), 599), '}')}

// thriftyReceiver answers each payment without allocating, so that a benchmark sees the sender alone.
func thriftyReceiver(b *testing.B) (url string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = listener.Close() })
	answer := []byte("HTTP/1.1 200 OK\r\nDate: Mon, 05 Jan 2026 09:30:00 GMT\r\nContent-Length: 0\r\n\r\n")
	serve := func(connection net.Conn) {
		defer connection.Close()
		for requests := bufio.NewReader(connection); ; _, _ = connection.Write(answer) {
			if _, err := requests.ReadSlice('}'); err != nil {
				return
			}
		}
	}
	go func() {
		for connection, err := listener.Accept(); err == nil; connection, err = listener.Accept() {
			go serve(connection)
		}
	}()
	return "http://" + listener.Addr().String()
}

// cpuTime is steadier than the clock on a busy machine. It includes the receiver's.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkPost sets a whole attempt beside a bare net/http sender, which only signs.
func BenchmarkPost(b *testing.B) {
	url := thriftyReceiver(b)
	client := NewClient(guard.New([]netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}), nil)
	defer client.Close()
	target := Target{URL: url, Timeout: time.Minute, Secret: webhooks.NewSecret()}
	run := func(name string, post func() error) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			b.SetParallelism(16)
			before := cpuTime()
			defer func() { b.ReportMetric(float64(cpuTime()-before)/float64(b.N), "cpu-ns/op") }()
			b.RunParallel(func(pb *testing.PB) {
				for pb.Next() {
					if err := post(); err != nil {
						b.Error(err)
					}
				}
			})
		})
	}

	prepared, _ := client.For(target)
	run("prepared", func() error { return prepared.Post(b.Context(), payment).Err })
	run("prepared each time", func() error {
		once, _ := client.For(target)
		return once.Post(b.Context(), payment).Err
	})
	bare, signer := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 2048}}, webhooks.NewSigner(target.Scheme, target.Secret)
	defer bare.CloseIdleConnections()
	run("bare", func() error {
		request, _ := http.NewRequest(http.MethodPost, url, bytes.NewReader(payment.Body))
		signer.Sign(request.Header, webhooks.Message{ID: payment.ID, Time: time.Now(), Body: payment.Body})
		response, err := bare.Do(request)
		if err != nil {
			return err
		}
		_, _ = io.Copy(io.Discard, response.Body)
		return response.Body.Close()
	})
}
