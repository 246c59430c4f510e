package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
)

// serveMany starts brokered servers that each answer with their own id, and returns the ids.
func serveMany(broker *plugin.GRPCBroker, count int) string {
	var ids []string
	var ready sync.WaitGroup
	for range count {
		id := broker.NextId()
		ids = append(ids, fmt.Sprint(id))
		ready.Add(1)
		go broker.AcceptAndServe(id, func(options []grpc.ServerOption) *grpc.Server {
			defer ready.Done()
			server := grpc.NewServer(options...)
			registerEcho(server, func(string) (string, error) { return fmt.Sprint("go:", id), nil })
			return server
		})
	}
	ready.Wait()
	return strings.Join(ids, " ")
}

// dialMany dials all the ids at once and returns their answers, in the order of the ids.
func dialMany(broker *plugin.GRPCBroker, list string) (string, error) {
	ids := strings.Fields(list)
	replies, errs := make([]string, len(ids)), make([]error, len(ids))
	var done sync.WaitGroup
	for i, id := range ids {
		done.Add(1)
		go func() {
			defer done.Done()
			conn, err := broker.Dial(uint32(must(strconv.Atoi(id))))
			if err == nil {
				defer conn.Close()
				replies[i], err = echo(conn, "who")
			}
			errs[i] = err
		}()
	}
	done.Wait()
	return strings.Join(replies, " "), errors.Join(errs...)
}
