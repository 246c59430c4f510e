package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/rpc"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-plugin"
)

type Greeter struct{}

func (Greeter) Greet(_ any, reply *string) error {
	*reply = "Hello!"
	return nil
}

func (Greeter) Fail(message string, _ *struct{}) error { return errors.New(message) }

func (Greeter) Print(text string, _ *struct{}) error {
	fmt.Fprint(os.Stdout, "out:", text)
	fmt.Fprint(os.Stderr, "err:", text)
	return nil
}

var released = make(chan string)

// Wait returns what a later call gives to Release.
func (Greeter) Wait(_ any, reply *string) error {
	*reply = <-released
	return nil
}

func (Greeter) Release(text string, _ *struct{}) error {
	released <- text
	return nil
}

type Store struct{ entries sync.Map }

type Found struct {
	Value any
	Error *plugin.BasicError
}

func (s *Store) Put(args map[string]any, _ *any) error {
	s.entries.Store(args["key"], args["value"])
	return nil
}

func (s *Store) Get(key string, reply *Found) error {
	value, ok := s.entries.Load(key)
	reply.Value = value
	if !ok {
		reply.Error = plugin.NewBasicError(fmt.Errorf("no key %s", key))
	}
	return nil
}

// Adder is served through the broker, by either side.
type Adder struct{}

func (Adder) Add(terms [2]int64, sum *int64) error {
	*sum = terms[0] + terms[1]
	return nil
}

type Counter struct{ broker *plugin.MuxBroker }

type SumArgs struct {
	AdderID uint32
	Terms   []int64
}

// Sum calls back to the host's Adder for each term.
func (c Counter) Sum(args SumArgs, sum *int64) error {
	conn, err := c.broker.Dial(args.AdderID)
	if err != nil {
		return err
	}
	adder := rpc.NewClient(conn)
	defer adder.Close()
	for _, term := range args.Terms {
		if err := adder.Call("Plugin.Add", [2]int64{*sum, term}, sum); err != nil {
			return err
		}
	}
	return nil
}

// Offer serves an Adder for the host to dial.
func (c Counter) Offer(_ any, id *uint32) error {
	*id = c.broker.NextId()
	go c.broker.AcceptAndServe(*id, Adder{})
	return nil
}

type Transfer struct {
	broker  *plugin.MuxBroker
	written atomic.Int64
}

// Receive dials, reads slowly to the end, and answers on the half-closed stream.
func (t *Transfer) Receive(id uint32, _ *struct{}) error {
	conn, err := t.broker.Dial(id)
	if err != nil {
		return err
	}
	defer conn.Close()
	_, err = io.WriteString(conn, hashSlowly(conn))
	return err
}

// Send dials and writes the pattern as fast as it can.
func (t *Transfer) Send(id uint32, _ *struct{}) error {
	conn, err := t.broker.Dial(id)
	if err != nil {
		return err
	}
	defer conn.Close()
	for rest := pattern(); len(rest) > 0; rest = rest[32<<10:] {
		if _, err := conn.Write(rest[:32<<10]); err != nil {
			return err
		}
		t.written.Add(32 << 10)
	}
	return nil
}

func (t *Transfer) Written(_ any, reply *int64) error {
	*reply = t.written.Load()
	return nil
}

func (*Transfer) Echo(data []byte, reply *[]byte) error {
	*reply = data
	return nil
}

func pattern() []byte {
	data := make([]byte, 10<<20)
	for i := range data {
		data[i] = byte(i % 251)
	}
	return data
}

func hashSlowly(reader io.Reader) string {
	hash := sha256.New()
	for {
		time.Sleep(time.Millisecond)
		if _, err := io.CopyN(hash, reader, 64<<10); err == io.EOF {
			return fmt.Sprintf("%x", hash.Sum(nil))
		} else if err != nil {
			return err.Error()
		}
	}
}

type Values struct{}

func (Values) Echo(value Value, reply *Value) error {
	*reply = value
	return nil
}

func (Values) Sample(_ any, reply *Value) error {
	*reply = sample()
	return nil
}

// Compare fails unless it is given the sample.
func (Values) Compare(value Value, _ *struct{}) error {
	if got, want := render(value), render(sample()); got != want {
		return fmt.Errorf("got %s, want %s", got, want)
	}
	return nil
}
