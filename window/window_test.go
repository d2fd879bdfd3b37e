package window

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"
)

func init() { _ = flag.Set("rapid.seed", "1") } // -rapid.seed on the command line overrides it

var shapes = map[string]func(*rand.Rand, int) float64{
	"noise":   func(r *rand.Rand, _ int) float64 { return r.NormFloat64() },
	"ties":    func(r *rand.Rand, _ int) float64 { return float64(r.IntN(3)) },
	"rising":  func(_ *rand.Rand, i int) float64 { return float64(i) },
	"falling": func(_ *rand.Rand, i int) float64 { return -float64(i) },
	"waves":   func(r *rand.Rand, i int) float64 { return math.Sin(float64(i)/300) + r.Float64()/50 },
	"close":   func(r *rand.Rand, _ int) float64 { return float64(r.IntN(3)-1) + 1e-12*r.NormFloat64() },
	"infinite": func(r *rand.Rand, _ int) float64 {
		return []float64{math.Inf(-1), math.Inf(1), 0, math.Copysign(0, -1)}[r.IntN(4)]
	},
}

func TestAgreesWithSorting(t *testing.T) {
	for name, shape := range shapes {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			size := rapid.OneOf(rapid.IntRange(1, 100), rapid.IntRange(1000, 3000)).Draw(t, "size")
			rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			w, _ := New(size, rng.Uint64())
			var all []float64
			for i := range rapid.IntRange(1, 3*size).Draw(t, "pushes") {
				all = append(all, shape(rng, i))
				rank, _ := w.Push(all[i])
				if e, _ := w.Smallest(rank); e.Seq != uint64(i) {
					t.Fatalf("push %d has rank %d, which belongs to push %d", i, rank, e.Seq)
				}
			}
			checkAgainstSorting(t, w, all, size)
		}))
	}
}

func checkAgainstSorting(t *rapid.T, w *Window, all []float64, size int) {
	held := all[max(0, len(all)-size):]
	sorted, n := slices.Sorted(slices.Values(held)), len(held)
	values, ranks := w.Snapshot()
	if !slices.Equal(values, held) {
		t.Fatalf("snapshot holds %v, want %v", values, held)
	}
	top := w.Top(n + 1)
	for i, v := range held {
		k := n + 1 - int(ranks[i])
		e, _ := w.Largest(k)
		if want := (Entry{v, uint64(len(all) - n + i)}); e != want || top[k-1] != want || sorted[n-k] != v {
			t.Fatalf("largest %d is %v, top has %v, sorting gives %v; want %v", k, e, top[k-1], sorted[n-k], want)
		}
		if r := w.Rank(v); sorted[r-1] != v || r < n && sorted[r] <= v {
			t.Fatalf("Rank(%v) = %d", v, r)
		}
	}
	if k := n / 3; !slices.Equal(w.Top(k), top[:k]) {
		t.Fatalf("Top(%d) is not the start of the full order", k)
	}
}

func TestHeightStaysLogarithmic(t *testing.T) {
	for name, shape := range shapes {
		w, _ := New(5000, 0)
		rng := rand.New(rand.NewPCG(1, 2))
		for i := range 50_000 {
			_, _ = w.Push(shape(rng, i))
		}
		height := 1
		for n := w.sorted.root; !n.isLeaf(); n = n.children[0] {
			height++
		}
		if height > 3 { // four levels need 2·20³ keys
			t.Errorf("%s: height %d", name, height)
		}
	}
}

func TestTiesAreOrderedIndependently(t *testing.T) {
	var ranks [2][]float64
	for salt := range ranks {
		w, _ := New(2000, uint64(salt))
		for range 2000 {
			_, _ = w.Push(0)
		}
		_, order := w.Snapshot()
		for _, r := range order {
			ranks[salt] = append(ranks[salt], float64(r))
		}
	}
	if c := stat.Correlation(ranks[0], ranks[1], nil); math.Abs(c) > 0.07 {
		t.Errorf("ranks of two constant series have correlation %.3f", c)
	}
}

func TestBadArguments(t *testing.T) {
	if _, err := New(0, 0); err == nil {
		t.Error("size 0 was accepted")
	}
	w, _ := New(3, 0)
	_, _ = w.Push(1)
	if _, err := w.Push(math.NaN()); !errors.Is(err, ErrNaN) || w.Len() != 1 || w.Rank(math.NaN()) != 0 {
		t.Errorf("NaN: error %v, length %d", err, w.Len())
	}
	for _, k := range []int{-1, 0, 2} {
		if e, ok := w.Largest(k); ok {
			t.Errorf("Largest(%d) = %v", k, e)
		}
	}
}

func BenchmarkPush(b *testing.B) {
	for _, size := range []int{2500, 25_000, 250_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			w, _ := New(size, 0)
			rng := rand.New(rand.NewPCG(1, 2))
			for range 2 * size {
				_, _ = w.Push(rng.Float64())
			}
			b.ReportAllocs()
			for b.Loop() {
				_, _ = w.Push(rng.Float64())
			}
		})
	}
}
