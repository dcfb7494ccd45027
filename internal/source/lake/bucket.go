package lake

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"

	"github.com/sorohook/sorohook/internal/source/backend"
	"github.com/sorohook/sorohook/internal/source/web"
)

// bucket is where a lake keeps its objects. Keys are slash-separated, and a
// missing object is fs.ErrNotExist.
type bucket interface {
	get(ctx context.Context, key string, limit int) ([]byte, error)
	// stream fetches no more of an object than read takes.
	stream(ctx context.Context, key string, read func(io.Reader)) error
	stat(ctx context.Context, key string) error
	// list returns the sorted names under a key, or none if it cannot list.
	list(key string) ([]string, error)
}

// folderBucket is the path of a local folder.
type folderBucket string

func (b folderBucket) path(key string) string {
	return filepath.Join(string(b), filepath.FromSlash(key))
}

// withoutPath keeps the folder's name out of errors, since it may be a mistyped URL with a key in it.
func withoutPath(err error) error {
	if withPath, ok := errors.AsType[*fs.PathError](err); ok {
		return withPath.Err
	}
	return err
}

func (b folderBucket) get(_ context.Context, key string, limit int) (content []byte, err error) {
	defer func() { err = withoutPath(err) }()
	file, err := os.Open(b.path(key))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() > int64(limit) {
		return nil, backend.TooLarge("the file", limit)
	}
	content = make([]byte, info.Size())
	_, err = io.ReadFull(file, content)
	return content, err
}

func (b folderBucket) stream(_ context.Context, key string, read func(io.Reader)) error {
	file, err := os.Open(b.path(key))
	if err != nil {
		return withoutPath(err)
	}
	defer file.Close()
	read(file)
	return nil
}

func (b folderBucket) stat(_ context.Context, key string) error {
	_, err := os.Stat(b.path(key))
	return withoutPath(err)
}

func (b folderBucket) list(key string) ([]string, error) {
	entries, err := os.ReadDir(b.path(key))
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names, withoutPath(err)
}

// httpBucket is any web server or object store that serves a lake's keys as paths.
type httpBucket struct{ server *web.Server }

func (b httpBucket) get(ctx context.Context, key string, limit int) ([]byte, error) {
	body, err := b.open(ctx, http.MethodGet, key)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	return body.ReadAll(limit)
}

func (b httpBucket) stream(ctx context.Context, key string, read func(io.Reader)) error {
	body, err := b.open(ctx, http.MethodGet, key)
	if err != nil {
		return err
	}
	defer body.Close()
	read(body)
	return nil
}

func (b httpBucket) stat(ctx context.Context, key string) error {
	body, err := b.open(ctx, http.MethodHead, key)
	if err == nil {
		body.Close()
	}
	return err
}

func (httpBucket) list(string) ([]string, error) { return nil, nil }

// open takes only 404 to mean missing. Some stores say 403, but so does an expired
// key, and that must never pass for a gap.
func (b httpBucket) open(ctx context.Context, method, key string) (*web.Body, error) {
	body, err := b.server.Request(ctx, method, key, nil)
	if status, ok := errors.AsType[*web.StatusError](err); ok && status.Code == http.StatusNotFound {
		return nil, fs.ErrNotExist
	}
	return body, err
}
