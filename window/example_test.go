package window_test

import (
	"fmt"
	"log"

	"github.com/fxtail/fxtail/window"
)

func Example() {
	w, err := window.New(4, 0)
	if err != nil {
		log.Fatal(err)
	}
	for _, v := range []float64{9, 3, 7, 1, 5} {
		if _, err := w.Push(v); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(w.Rank(5), w.Top(2))
	// Output: 3 [{7 2} {5 4}]
}
