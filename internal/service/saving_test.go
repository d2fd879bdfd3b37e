package service

import (
	"slices"
	"testing"
)

func TestBasketsWithNoCheckpointAreSavedFirst(t *testing.T) {
	recent, old, none := &owned{checkpointed: 900}, &owned{checkpointed: 100}, &owned{}
	active := []*owned{recent, none, old}
	if !slices.Equal(stalestFirst(active), []*owned{none, old, recent}) {
		t.Error("the baskets are not in order of their checkpoints")
	}
	if active[0] != recent {
		t.Error("the order of the active baskets has changed")
	}
}
