"""A pyvider-rpcplugin plugin that serves part of echo.EchoService."""

import asyncio

import grpc
from google.protobuf.wrappers_pb2 import StringValue
from pyvider.rpcplugin import plugin_server
from pyvider.rpcplugin.protocol.base import RPCPluginProtocol

# Both of the service's messages are one string in field 1, so no generated code is needed.
CODEC = (StringValue.FromString, StringValue.SerializeToString)


async def echo(request, _context):
    return StringValue(value=f"python: {request.value}")


async def shout(requests, _context):
    async for request in requests:
        yield StringValue(value=request.value.upper())


class Echo(RPCPluginProtocol):
    async def get_grpc_descriptors(self):
        return None, "echo.EchoService"

    async def add_to_server(self, server, handler):
        methods = {
            "Echo": grpc.unary_unary_rpc_method_handler(echo, *CODEC),
            "BidirectionalEcho": grpc.stream_stream_rpc_method_handler(shout, *CODEC),
        }
        service = grpc.method_handlers_generic_handler("echo.EchoService", methods)
        server.add_generic_rpc_handlers([service])


async def main():
    await plugin_server(protocol=Echo(), handler=object()).serve()


asyncio.run(main())
