// Package testkit holds small helpers for tests.
package testkit

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"
)

// Path returns the absolute path of a file, given from the root of the module.
func Path(t testing.TB, name string) string {
	t.Helper()
	dir, err := os.Getwd()
	Must(t, err)
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return filepath.Join(dir, name)
		}
		dir = filepath.Dir(dir)
	}
	t.Fatal("the test is not running inside the module")
	return ""
}

// Data returns the path of a file of real market data, or skips the test.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("FXTAIL_DATA")
	if dir == "" {
		t.Skip("set FXTAIL_DATA to the folder of real market data to run this test")
	}
	if !filepath.IsAbs(dir) {
		dir = Path(t, dir)
	}
	return filepath.Join(dir, name)
}

// Must ends the test if err is not nil.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Write puts content in a new temporary file and returns its path.
func Write(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	Must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Read returns the content of a file, given from the root of the module.
func Read(t testing.TB, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(Path(t, name))
	Must(t, err)
	return content
}

// Lines decodes JSON lines, of which there must be some.
func Lines[T any](t testing.TB, content []byte) []T {
	t.Helper()
	var values []T
	for line := range bytes.Lines(content) {
		var v T
		Must(t, json.Unmarshal(line, &v))
		values = append(values, v)
	}
	if len(values) == 0 {
		t.Fatal("there are no JSON lines")
	}
	return values
}

// Columns reads one of the reference samples.
func Columns(t testing.TB, name string) [][]float64 {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(Read(t, "testdata/reference/"+name))).ReadAll()
	Must(t, err)
	columns := make([][]float64, len(rows[0]))
	for _, row := range rows[1:] {
		for j, cell := range row {
			v, err := strconv.ParseFloat(cell, 64)
			Must(t, err)
			columns[j] = append(columns[j], v)
		}
	}
	return columns
}

// Eventually waits for something that another goroutine or process does. Its
// limit only ends a test that hangs: it is no measure of speed.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// SilentServer returns a loopback address that hangs up on every caller.
func SilentServer(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_ = conn.Close()
		}
	}()
	return listener.Addr().String()
}

// Buffer gathers text from any goroutine.
type Buffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}
