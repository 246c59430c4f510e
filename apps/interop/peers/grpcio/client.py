"""A grpcio client. It makes one call for each line of JSON on stdin, as test/grpc/call.ts
describes, and reports what it saw on stdout. It learns schemas by reflection."""

import json
import queue
import sys

import grpc
from google.protobuf import descriptor_pool, json_format, message_factory
from google.rpc import error_details_pb2
from grpc_health.v1 import health_pb2  # noqa: F401 (fills the default pool)
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from grpc_status import rpc_status


def find_method(channel, path):
    service, method = path.split("/")
    pool = descriptor_pool.DescriptorPool(ProtoReflectionDescriptorDatabase(channel))
    # Health is called with grpcio's own schema, so that a wrong number in the server's would show.
    if service == "grpc.health.v1.Health":
        pool = descriptor_pool.Default()
    # Nothing is known of a service that the server lacks, but its messages are TestService's.
    if service == "grpc.testing.UnimplementedService":
        service = "grpc.testing.TestService"
    return pool, pool.FindServiceByName(service).methods_by_name[method]


def flatten(metadata):
    return {name: value.hex() if name.endswith("-bin") else value for name, value in metadata or ()}


def reason_of(rpc):
    status = rpc_status.from_call(rpc)
    info = error_details_pb2.ErrorInfo()
    if status and any(detail.Unpack(info) for detail in status.details):
        return {"reason": f"{info.domain}/{info.reason}"}
    return {}


def make(call, channel):
    _pool, method = find_method(channel, call["method"])
    request_class = message_factory.GetMessageClass(method.input_type)
    response_class = message_factory.GetMessageClass(method.output_type)
    requests = [json_format.ParseDict(each, request_class()) for each in call["requests"]]
    outbox = queue.SimpleQueue()

    def send(count):
        for request in requests[:count]:
            outbox.put(request)
        del requests[:count]
        if not requests and not call.get("keepOpen"):
            outbox.put(None)

    shape = "_".join(
        "stream" if streams else "unary"
        for streams in (method.client_streaming, method.server_streaming)
    )
    stub = getattr(channel, shape)(
        "/" + call["method"], request_class.SerializeToString, response_class.FromString
    )
    rpc = (stub if method.server_streaming else stub.future)(
        iter(outbox.get, None) if method.client_streaming else requests[0],
        timeout=call["timeoutMs"] / 1000,
        metadata=[
            (name, bytes.fromhex(value) if name.endswith("-bin") else value)
            for name, value in call.get("metadata", {}).items()
        ],
        compression=grpc.Compression.Gzip if call.get("gzip") else None,
    )
    send(1 if call.get("takeTurns") else len(requests))

    responses = []
    try:
        if call.get("cancelAfter") == 0:
            rpc.cancel()
        for response in rpc if method.server_streaming else [rpc.result()]:
            responses.append(json_format.MessageToDict(response))
            if call.get("cancelAfter") == len(responses):
                rpc.cancel()
            send(1)
    except (grpc.RpcError, grpc.FutureCancelledError):
        pass
    outbox.put(None)
    return {
        "code": rpc.code().value[0],
        "message": rpc.details() or "",
        "responses": responses,
        "headers": flatten(rpc.initial_metadata()),
        "trailers": flatten(rpc.trailing_metadata()),
        **reason_of(rpc),
    }


for line in sys.stdin.buffer:
    call = json.loads(line)
    options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
    if "serviceConfig" in call:
        options.append(("grpc.service_config", json.dumps(call["serviceConfig"])))
    with grpc.insecure_channel("ipv4:" + call["address"], options) as channel:
        print(json.dumps(make(call, channel)), flush=True)
