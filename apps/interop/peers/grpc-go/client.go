package main

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"io"
	"strings"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/encoding/gzip"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"
)

// Call and Seen are described in test/grpc/call.ts.
type Call struct {
	Address, Method string
	Requests        []json.RawMessage
	Metadata        map[string]string
	ServiceConfig   json.RawMessage
	TimeoutMs       int
	CancelAfter     *int
	KeepOpen        bool
	TakeTurns       bool
	Gzip            bool
}

type Seen struct {
	Code      uint32            `json:"code"`
	Message   string            `json:"message"`
	Reason    string            `json:"reason,omitempty"`
	Responses []json.RawMessage `json:"responses"`
	Headers   map[string]string `json:"headers"`
	Trailers  map[string]string `json:"trailers"`
}

func (call Call) make() Seen {
	options := []grpc.DialOption{
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithNoProxy(),
	}
	if call.ServiceConfig != nil {
		options = append(options, grpc.WithDefaultServiceConfig(string(call.ServiceConfig)))
	}
	if call.Gzip {
		options = append(options, grpc.WithDefaultCallOptions(grpc.UseCompressor(gzip.Name)))
	}
	conn, err := grpc.NewClient("passthrough:///"+call.Address, options...)
	check(err)
	defer conn.Close()

	seen := Seen{Responses: []json.RawMessage{}}
	ended := status.Convert(call.exchange(conn, findMethod(conn, call.Method), &seen))
	seen.Code, seen.Message = uint32(ended.Code()), ended.Message()
	for _, detail := range ended.Details() {
		if info, ok := detail.(*errdetails.ErrorInfo); ok {
			seen.Reason = info.Domain + "/" + info.Reason
		}
	}
	return seen
}

func (call Call) exchange(conn *grpc.ClientConn, method protoreflect.MethodDescriptor, seen *Seen) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Duration(call.TimeoutMs)*time.Millisecond)
	defer cancel()
	for name, value := range call.Metadata {
		if strings.HasSuffix(name, "-bin") {
			bytes, err := hex.DecodeString(value)
			check(err)
			value = string(bytes)
		}
		ctx = metadata.AppendToOutgoingContext(ctx, name, value)
	}
	shape := &grpc.StreamDesc{
		ClientStreams: method.IsStreamingClient(),
		ServerStreams: method.IsStreamingServer(),
	}
	stream, err := conn.NewStream(ctx, shape, "/"+call.Method)
	if err != nil {
		return err
	}
	receive := func() error {
		if call.CancelAfter != nil && *call.CancelAfter == len(seen.Responses) {
			cancel()
		}
		response := dynamicpb.NewMessage(method.Output())
		if err := stream.RecvMsg(response); err != nil {
			return err
		}
		text, err := protojson.Marshal(response)
		check(err)
		seen.Responses = append(seen.Responses, text)
		return nil
	}

	for _, text := range call.Requests {
		request := dynamicpb.NewMessage(method.Input())
		check(protojson.Unmarshal(text, request))
		// The status behind a failed send comes from the next receive.
		if stream.SendMsg(request) != nil {
			break
		}
		if call.TakeTurns {
			if err = receive(); err != nil {
				break
			}
		}
	}
	if !call.KeepOpen {
		check(stream.CloseSend())
	}
	for err == nil {
		err = receive()
	}
	headers, _ := stream.Header()
	seen.Headers, seen.Trailers = flatten(headers), flatten(stream.Trailer())
	if err == io.EOF {
		return nil
	}
	return err
}

func flatten(all metadata.MD) map[string]string {
	flat := map[string]string{}
	for name, values := range all {
		flat[name] = strings.Join(values, ",")
		if strings.HasSuffix(name, "-bin") {
			flat[name] = hex.EncodeToString([]byte(flat[name]))
		}
	}
	return flat
}
