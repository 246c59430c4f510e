package main

import (
	"context"
	"strings"

	"google.golang.org/grpc"
	_ "google.golang.org/grpc/health/grpc_health_v1"
	reflection "google.golang.org/grpc/reflection/grpc_reflection_v1"
	_ "google.golang.org/grpc/reflection/grpc_reflection_v1alpha"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
)

// findMethod prefers grpc-go's own schemas, so that a wrong number in the server's would show.
// Any other service is learnt by reflection.
func findMethod(conn *grpc.ClientConn, path string) protoreflect.MethodDescriptor {
	name := protoreflect.FullName(strings.Replace(path, "/", ".", 1))
	found, err := protoregistry.GlobalFiles.FindDescriptorByName(name)
	if err != nil {
		found, err = reflect(conn, string(name.Parent())).FindDescriptorByName(name)
	}
	check(err)
	return found.(protoreflect.MethodDescriptor)
}

func reflect(conn *grpc.ClientConn, symbol string) *protoregistry.Files {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	stream, err := reflection.NewServerReflectionClient(conn).ServerReflectionInfo(ctx)
	check(err)
	check(stream.Send(&reflection.ServerReflectionRequest{
		MessageRequest: &reflection.ServerReflectionRequest_FileContainingSymbol{
			FileContainingSymbol: symbol,
		},
	}))
	response, err := stream.Recv()
	check(err)
	set := &descriptorpb.FileDescriptorSet{}
	for _, bytes := range response.GetFileDescriptorResponse().GetFileDescriptorProto() {
		file := &descriptorpb.FileDescriptorProto{}
		check(proto.Unmarshal(bytes, file))
		set.File = append(set.File, file)
	}
	files, err := protodesc.NewFiles(set)
	check(err)
	return files
}
