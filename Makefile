# The race detector needs a C compiler.
RACE := $(shell [ "$$(go env CGO_ENABLED)" = 1 ] && command -v "$$(go env CC)" >/dev/null && echo -race)
GOLANGCI_LINT := bin/tools/golangci-lint-v2.15.0

.PHONY: build demo test lint bench clean

build: ## Build fxtail, producer and consumer into bin/
	go build -o bin/ ./cmd/...

demo: build ## Stream the ECB's rates through an embedded broker; ARGS=--serve keeps it up
	@bin/fxtail demo $(ARGS)

test: ## Run the tests that need only Go
	go test $(RACE) ./...

lint: $(GOLANGCI_LINT) ## Check formatting, types and style
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet ./...
	$(GOLANGCI_LINT) run

$(GOLANGCI_LINT):
	GOBIN=$(CURDIR)/bin/tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(subst golangci-lint-,,$(@F))
	mv bin/tools/golangci-lint $@

bench: ## Run the Go benchmarks
	go test -run '^$$' -bench . -benchmem ./...

clean:
	rm -rf bin dist
