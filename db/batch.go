package db

import (
	"runtime"
	"sync"
)

// maxBatch bounds the requests that share one query or one commit.
const maxBatch = 128

// batcher lets requests that arrive together share one trip to the database. A
// request joins only a batch that has not started, and never waits for one to fill.
type batcher[Request any] struct {
	run   func([]*Request) // leaves each request's outcome in it
	slots chan struct{}    // bounds the batches that run at once; the next gathers requests meanwhile

	mu        sync.Mutex
	gathering *batch[Request]
}

type batch[Request any] struct {
	requests []*Request
	done     chan struct{}
}

func newBatcher[Request any](slots int, run func([]*Request)) *batcher[Request] {
	return &batcher[Request]{run: run, slots: make(chan struct{}, slots)}
}

// do returns once the request has been run. The first request of a batch runs it for all.
func (b *batcher[Request]) do(request *Request) {
	b.mu.Lock()
	isFirst := b.gathering == nil || len(b.gathering.requests) == maxBatch
	if isFirst {
		b.gathering = &batch[Request]{done: make(chan struct{})}
	}
	joined := b.gathering
	joined.requests = append(joined.requests, request)
	b.mu.Unlock()
	if !isFirst {
		<-joined.done
		return
	}

	defer close(joined.done)
	runtime.Gosched() // lets the requests that are ready to run join
	b.slots <- struct{}{}
	defer func() { <-b.slots }()
	b.mu.Lock()
	if b.gathering == joined {
		b.gathering = nil
	}
	b.mu.Unlock()
	b.run(joined.requests)
}
