package window

import (
	"math"
	"slices"
)

// Wide nodes keep the tree shallow, so a large window costs few cache misses.
const (
	maxKeys = 48
	minKeys = maxKeys / 4
)

// key orders a value. The high half of tie is a hash and the low half is the
// value's slot in the ring, which makes every key distinct.
type key struct {
	value float64
	tie   uint64
}

func (a key) less(b key) bool {
	return a.value < b.value || a.value == b.value && a.tie < b.tie
}

// tree is a B+ tree whose branches count the keys beneath each child.
type tree struct {
	root *node
	// Emptied nodes are reused, so that a full window does not allocate.
	spareLeaves, spareBranches []*node
}

// node is a leaf if children is nil. In a branch, keys[i] is a lower bound for
// the keys beneath children[i], except in the leftmost branch of each level,
// where keys[0] means nothing.
type node struct {
	keys     []key
	children []child
}

type child struct {
	*node
	size int
}

func newTree() tree {
	var t tree
	t.root = t.newNode(true)
	return t
}

func (t *tree) spares(leaf bool) *[]*node {
	if leaf {
		return &t.spareLeaves
	}
	return &t.spareBranches
}

func (t *tree) newNode(leaf bool) *node {
	if spares := t.spares(leaf); len(*spares) > 0 {
		n := (*spares)[len(*spares)-1]
		*spares = (*spares)[:len(*spares)-1]
		return n
	}
	const room = maxKeys + minKeys // a merge overfills a node until it is split again
	n := &node{keys: make([]key, 0, room)}
	if !leaf {
		n.children = make([]child, 0, room)
	}
	return n
}

func (t *tree) release(n *node) {
	n.keys, n.children = n.keys[:0], n.children[:0]
	spares := t.spares(n.isLeaf())
	*spares = append(*spares, n)
}

// insert adds k and returns the number of smaller keys.
func (t *tree) insert(k key) int {
	below := t.insertUnder(t.root, k)
	if old := t.root; len(old.keys) > maxKeys {
		t.root = t.newNode(false)
		t.root.keys = append(t.root.keys, key{})
		t.root.children = append(t.root.children, child{old, old.count()})
		t.split(t.root, 0)
	}
	return below
}

func (t *tree) insertUnder(n *node, k key) int {
	if n.isLeaf() {
		i := upperBound(n.keys, k)
		n.keys = slices.Insert(n.keys, i, k)
		return i
	}
	i := n.childFor(k)
	below := total(n.children[:i]) + t.insertUnder(n.children[i].node, k)
	n.children[i].size++
	if len(n.children[i].keys) > maxKeys {
		t.split(n, i)
	}
	return below
}

// remove deletes k, which must be present.
func (t *tree) remove(k key) {
	t.removeUnder(t.root, k)
	if old := t.root; len(old.children) == 1 {
		t.root = old.children[0].node
		t.release(old)
	}
}

func (t *tree) removeUnder(n *node, k key) {
	if n.isLeaf() {
		i := upperBound(n.keys, k)
		n.keys = slices.Delete(n.keys, i-1, i)
		return
	}
	i := n.childFor(k)
	t.removeUnder(n.children[i].node, k)
	n.children[i].size--
	if len(n.children[i].keys) < minKeys {
		t.merge(n, max(i-1, 0))
	}
}

// split moves the upper half of a child into a new sibling.
func (t *tree) split(parent *node, i int) {
	left := parent.children[i].node
	right := t.newNode(left.isLeaf())
	half := len(left.keys) / 2
	left.keys, right.keys = left.keys[:half], append(right.keys, left.keys[half:]...)
	if !left.isLeaf() {
		left.children, right.children = left.children[:half], append(right.children, left.children[half:]...)
	}
	moved := right.count()
	parent.children[i].size -= moved
	parent.keys = slices.Insert(parent.keys, i+1, right.keys[0])
	parent.children = slices.Insert(parent.children, i+1, child{right, moved})
}

// merge joins children i and i+1, and splits them evenly if they are too many.
func (t *tree) merge(parent *node, i int) {
	left, right := &parent.children[i], parent.children[i+1]
	left.keys = append(left.keys, right.keys...)
	left.children = append(left.children, right.children...)
	left.size += right.size
	t.release(right.node)
	parent.keys = slices.Delete(parent.keys, i+1, i+2)
	parent.children = slices.Delete(parent.children, i+1, i+2)
	if len(left.keys) > maxKeys {
		t.split(parent, i)
	}
}

// countBelow returns the number of keys that are at most k.
func (t *tree) countBelow(k key) int {
	if math.IsNaN(k.value) {
		return 0 // nothing is at most NaN
	}
	n, below := t.root, 0
	for !n.isLeaf() {
		i := n.childFor(k)
		below += total(n.children[:i])
		n = n.children[i].node
	}
	return below + upperBound(n.keys, k)
}

// at returns the key that has index smaller keys.
func (t *tree) at(index int) key {
	n := t.root
	for !n.isLeaf() {
		i := 0
		for ; index >= n.children[i].size; i++ {
			index -= n.children[i].size
		}
		n = n.children[i].node
	}
	return n.keys[index]
}

// descend visits the leaves from the largest down, while visit returns true.
func (n *node) descend(visit func(leaf []key) bool) bool {
	if n.isLeaf() {
		return visit(n.keys)
	}
	for _, c := range slices.Backward(n.children) {
		if !c.descend(visit) {
			return false
		}
	}
	return true
}

func (n *node) isLeaf() bool { return n.children == nil }

func (n *node) childFor(k key) int { return upperBound(n.keys[1:], k) }

func (n *node) count() int {
	if n.isLeaf() {
		return len(n.keys)
	}
	return total(n.children)
}

func total(children []child) int {
	sum := 0
	for _, c := range children {
		sum += c.size
	}
	return sum
}

// upperBound returns the number of keys that are at most k.
func upperBound(keys []key, k key) int {
	lo, hi := 0, len(keys)
	for lo < hi {
		if mid := int(uint(lo+hi) >> 1); k.less(keys[mid]) {
			hi = mid
		} else {
			lo = mid + 1
		}
	}
	return lo
}
