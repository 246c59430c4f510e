"""Launches the command in its arguments with pyvider-rpcplugin and prints what it saw as JSON."""

import asyncio
import json
import sys

from google.protobuf.wrappers_pb2 import StringValue
from grpc_health.v1 import health_pb2, health_pb2_grpc
from pyvider.rpcplugin import plugin_client

CODEC = (StringValue.SerializeToString, StringValue.FromString)


async def main():
    async with plugin_client(command=sys.argv[1:]) as client:
        channel = client.grpc_channel
        echo = channel.unary_unary("/echo.EchoService/Echo", *CODEC)
        shout = channel.stream_stream("/echo.EchoService/BidirectionalEcho", *CODEC)
        check = health_pb2_grpc.HealthStub(channel).Check
        report = {
            "echo": (await echo(StringValue(value="hello"))).value,
            "pid": int((await echo(StringValue(value="pid"))).value),
            "url": (await echo(StringValue(value="url"))).value,
            "bidirectional": [r.value async for r in shout(StringValue(value=m) for m in "ab")],
            "health": (await check(health_pb2.HealthCheckRequest(service="plugin"))).status,
        }
    print(json.dumps(report))


asyncio.run(main())
