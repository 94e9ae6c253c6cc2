//go:build unix

// Package faults breaks clusters of real processes at chosen moments. The oracle of every test is the
// answer of an undisturbed run.
package faults

import (
	"bytes"
	"io"
	"net"
	"slices"
	"sync"
	"testing"

	"pitcrew/test/rig"
)

// What a worker sends to the broker at each step of a task.
const (
	loading      = "$JS.API.STREAM.MSG.GET.KV_pitcrew_parts"
	checkpoint   = ".checkpoint."
	result       = "Nats-Expected-Last-Subject-Sequence"
	acknowledged = "+ACK"
)

func times(n int, step string) []string { return slices.Repeat([]string{step}, n) }

// trap is a link from a worker to the broker that stalls at an exact step, so that a fault can be
// placed there without a hook in the worker or a race with it.
type trap struct {
	t *testing.T
	// URL stands in for the broker's.
	URL              string
	sprung, released chan struct{}
	release          func()

	mu    sync.Mutex
	steps []string
}

// setTrap lets the steps pass in turn, but for the last. That, and all after it, waits for release.
func setTrap(t *testing.T, broker string, steps ...string) *trap {
	t.Helper()
	listener, err := net.Listen("tcp", rig.Loopback()+":0")
	rig.Check(t, err)
	p := &trap{t: t, URL: "nats://" + listener.Addr().String(), steps: steps, sprung: make(chan struct{}), released: make(chan struct{})}
	p.release = sync.OnceFunc(func() { close(p.released) })
	t.Cleanup(func() {
		listener.Close()
		p.release()
	})
	go func() {
		for {
			worker, err := listener.Accept()
			if err != nil {
				return
			}
			go p.carry(worker, rig.Address(broker))
		}
	}()
	return p
}

func (p *trap) carry(worker net.Conn, address string) {
	defer worker.Close()
	broker, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer broker.Close()
	go func() {
		_, _ = io.Copy(worker, broker) // either side may die
		worker.Close()
	}()
	var unmatched []byte
	for buffer := make([]byte, 64<<10); err == nil; {
		var n int
		n, err = worker.Read(buffer)
		var withheld int
		unmatched, withheld = p.scan(append(unmatched, buffer[:n]...))
		pass := max(0, n-withheld)
		_, _ = broker.Write(buffer[:pass])
		if withheld > 0 {
			<-p.released
			_, _ = broker.Write(buffer[pass:n])
		}
	}
}

// scan ticks off the steps in what was sent. It returns the tail that may hold the start of the next
// step, and how many bytes at the end are to be withheld.
func (p *trap) scan(sent []byte) (tail []byte, withheld int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.steps) > 0 {
		step := p.steps[0]
		at := bytes.Index(sent, []byte(step))
		if at < 0 {
			return sent[max(0, len(sent)-len(step)):], 0
		}
		if p.steps = p.steps[1:]; len(p.steps) == 0 {
			close(p.sprung)
			return nil, len(sent) - at
		}
		sent = sent[at+len(step):]
	}
	return nil, len(sent)
}

func (p *trap) await() {
	p.t.Helper()
	select {
	case <-p.sprung:
	case <-rig.Context(p.t).Done():
		p.t.Fatal("the worker never reached the trap")
	}
}

// trapWorker starts a worker, and returns when it has stalled at the last of the steps.
func trapWorker(t *testing.T, broker string, steps []string, flags ...string) (*rig.Process, *trap) {
	t.Helper()
	link := setTrap(t, broker, steps...)
	worker := rig.StartWorker(t, link.URL, flags...)
	link.await()
	return worker, link
}
