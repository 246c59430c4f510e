// A grpc-go peer. "serve" is a server of gRPC's interop service. With no argument it is a client
// that makes one call for each line of JSON on stdin, and reports what it saw on stdout.
package main

import (
	"encoding/json"
	"io"
	"log"
	"os"
)

func main() {
	if len(os.Args) > 1 && os.Args[1] == "serve" {
		serve()
		return
	}
	in, out := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var call Call
		err := in.Decode(&call)
		if err == io.EOF {
			return
		}
		check(err)
		check(out.Encode(call.make()))
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
