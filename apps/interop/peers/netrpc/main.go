// Command netrpc is a go-plugin peer in net/rpc mode.
//
//	netrpc plugin                         serves the plugins of services.go
//	netrpc host VERSION auto|none CMD...  launches a plugin, uses it, and prints what it saw as JSON
//	netrpc yamux SOCKET                   pings a running plugin, then tells it to go away
package main

import (
	"context"
	"encoding/json"
	"log"
	"net/rpc"
	"os"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
)

var handshake = plugin.HandshakeConfig{MagicCookieKey: "NETRPC_PEER", MagicCookieValue: "gob"}

// Version 1 is net/rpc and version 2 is gRPC.
var versions = map[int]plugin.PluginSet{
	1: {
		"greeter":  service(func(*plugin.MuxBroker) any { return Greeter{} }),
		"store":    service(func(*plugin.MuxBroker) any { return &Store{} }),
		"counter":  service(func(broker *plugin.MuxBroker) any { return Counter{broker} }),
		"transfer": service(func(broker *plugin.MuxBroker) any { return &Transfer{broker: broker} }),
		"values":   service(func(*plugin.MuxBroker) any { return Values{} }),
		"absent":   service(nil), // known to the host only
	},
	2: {"empty": emptyGRPC{}},
}

func main() {
	switch os.Args[1] {
	case "plugin":
		delete(versions[1], "absent")
		plugin.Serve(&plugin.ServeConfig{
			HandshakeConfig:  handshake,
			VersionedPlugins: versions,
			GRPCServer:       plugin.DefaultGRPCServer,
		})
	case "host":
		check(json.NewEncoder(os.Stdout).Encode(host(os.Args[2], os.Args[3] == "auto", os.Args[4:])))
	case "yamux":
		check(json.NewEncoder(os.Stdout).Encode(pingAndGoAway(os.Args[2])))
	}
}

type service func(*plugin.MuxBroker) any

type dispensed struct {
	*rpc.Client
	broker *plugin.MuxBroker
}

func (s service) Server(broker *plugin.MuxBroker) (any, error) { return s(broker), nil }

func (service) Client(broker *plugin.MuxBroker, client *rpc.Client) (any, error) {
	return dispensed{client, broker}, nil
}

type emptyGRPC struct{ plugin.NetRPCUnsupportedPlugin }

func (emptyGRPC) GRPCServer(*plugin.GRPCBroker, *grpc.Server) error { return nil }

func (emptyGRPC) GRPCClient(context.Context, *plugin.GRPCBroker, *grpc.ClientConn) (any, error) {
	return nil, nil
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
