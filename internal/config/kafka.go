package config

import (
	"fmt"
	"regexp"
	"time"

	"github.com/fxtail/fxtail/internal/parse"
	yaml "github.com/fxtail/fxtail/internal/yamlfile"
	"github.com/fxtail/fxtail/pipeline"
)

// Kafka says how to reach the brokers and what to create there.
type Kafka struct {
	Brokers     []string
	TopicPrefix string
	// The next three apply to topics that fxtail creates. A ReplicationFactor of −1
	// is the broker's default.
	TickPartitions, StatePartitions, ReplicationFactor int

	SessionTimeout time.Duration
}

func defaultKafka() Kafka {
	return Kafka{
		Brokers: []string{"localhost:9092"}, TopicPrefix: "fx",
		TickPartitions: 6, StatePartitions: 12, ReplicationFactor: -1,
		SessionTimeout: 8 * time.Second,
	}
}

func (k *Kafka) decode(n yaml.Node) error {
	err := n.Mapping(yaml.Fields{
		"brokers":            yaml.List(&k.Brokers, func(b *string) yaml.Decoder { return yaml.Parsed(b, parseAddress) }),
		"topic_prefix":       yaml.Parsed(&k.TopicPrefix, parsePrefix),
		"tick_partitions":    yaml.Within(&k.TickPartitions, 1, pipeline.MaxPartitions),
		"state_partitions":   yaml.Within(&k.StatePartitions, 1, 1024),
		"replication_factor": yaml.Within(&k.ReplicationFactor, 1, 100),
		"session_timeout":    yaml.Duration(&k.SessionTimeout, 100*time.Millisecond, 30*time.Minute),
	})
	if err == nil && len(k.Brokers) == 0 {
		return n.At("brokers").Errorf("the list is empty")
	}
	return err
}

var topicName = regexp.MustCompile(`^[a-zA-Z0-9._-]{1,200}$`)

func parsePrefix(s string) (string, error) {
	if !topicName.MatchString(s) {
		return "", fmt.Errorf("%s may have only letters, digits, dots, dashes and underscores", parse.Quote(s))
	}
	return s, nil
}
