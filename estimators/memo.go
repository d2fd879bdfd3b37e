package estimators

import "sync"

// memo remembers the results of a pure, costly function, such as a table of
// quantiles. Callers must not modify them.
type memo[K comparable, V any] struct {
	compute func(K) V
	mu      sync.Mutex
	results map[K]func() V
}

// memoLimit bounds the memory of a caller that goes through many sample sizes.
const memoLimit = 64

func newMemo[K comparable, V any](compute func(K) V) *memo[K, V] {
	return &memo[K, V]{compute: compute, results: map[K]func() V{}}
}

func (m *memo[K, V]) get(key K) V {
	m.mu.Lock()
	result, ok := m.results[key]
	if !ok {
		if len(m.results) == memoLimit {
			clear(m.results)
		}
		result = sync.OnceValue(func() V { return m.compute(key) })
		m.results[key] = result
	}
	m.mu.Unlock()
	return result()
}
