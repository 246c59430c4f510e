package main

import (
	"encoding/gob"
	"fmt"
	"math"
	"math/big"
	"math/rand"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/hashicorp/go-plugin"
)

type Point struct{ X, Y int32 }

// Value has a field of every kind that gob can carry.
type Value struct {
	Bool     bool
	Int      int
	Int8     int8
	Int64    int64
	Uint     uint
	Uint16   uint16
	Uint64   uint64
	Float32  float32
	Float64  float64
	Complex  complex128
	String   string
	Bytes    []byte
	Grid     [][]int32
	Digest   [3]byte
	Counts   map[string]uint64
	Moves    map[[2]int8][2]int8
	Point    Point
	Next     *Value
	Children []Value
	Any      any
	Bag      map[string]any
	When     time.Time
	Deadline *time.Time
	Big      *big.Int
	Address  netip.Addr
	Error    *plugin.BasicError
}

// What the interface fields of a generated value hold. Go registers the built-in ones itself.
var builtIn = []any{false, 0, int8(0), uint64(0), float32(0), 0.0, "", []byte{}, []int{}, []string{}}
var registered = []any{[]any{}, map[string]any{}, Point{}, Value{}, time.Time{}, &plugin.BasicError{}}

func init() {
	for _, value := range registered {
		gob.Register(value)
	}
}

// sample is also written out in TypeScript. A round trip alone would miss a mistake that the
// encoder and the decoder share.
func sample() Value {
	return Value{
		Bool: true, Int: math.MinInt64, Int8: -128, Int64: math.MaxInt64,
		Uint: 1<<53 + 1, Uint16: 256, Uint64: math.MaxUint64,
		Float32: 1.5, Float64: -math.Pi, Complex: complex(1, -2),
		String: "héllo 世界", Bytes: []byte{0, 255},
		Grid: [][]int32{{-1, 64}, {}}, Digest: [3]byte{1, 0, 200},
		Counts: map[string]uint64{"": 0, "a": 128}, Moves: map[[2]int8][2]int8{{1, 2}: {3, -4}},
		Point: Point{Y: -7}, Next: &Value{String: "next"}, Children: []Value{{Int: 1}, {}},
		Any:     []any{nil, 1, 2.5, "three", uint16(4), map[string]any{"at": Point{5, 6}}, []string{"7"}},
		Bag:     map[string]any{"error": &plugin.BasicError{Message: "inside"}},
		When:    time.Date(1969, 7, 20, 20, 17, 40, 123e6, time.UTC),
		Big:     big.NewInt(-258),
		Address: netip.MustParseAddr("127.0.0.1"),
		Error:   &plugin.BasicError{Message: "failed"},
	}
}

func generate(random *rand.Rand) Value {
	var value Value
	fill(random, reflect.ValueOf(&value).Elem(), 4)
	return value
}

func fill(random *rand.Rand, v reflect.Value, depth int) {
	bits := random.Uint64() >> random.Intn(64)
	size := random.Intn(min(depth, 2) + 1)
	part := func(of reflect.Type) reflect.Value {
		value := reflect.New(of).Elem()
		fill(random, value, max(depth-1, 0))
		return value
	}
	switch v.Interface().(type) {
	case time.Time:
		// Some zones are off by seconds, which takes the second version of the encoding.
		zone := time.FixedZone("", []int{0, -5 * 3600, 19800, 1172}[random.Intn(4)])
		v.Set(reflect.ValueOf(time.Unix(random.Int63n(1e11)-5e10, random.Int63n(1e9)).In(zone)))
		return
	case *big.Int:
		v.Set(reflect.ValueOf(new(big.Int).Lsh(big.NewInt(int64(bits)), 70)))
		return
	case netip.Addr:
		v.Set(reflect.ValueOf(netip.AddrFrom4([4]byte{127, 0, 0, byte(bits)})))
		return
	}
	switch kind := v.Kind(); {
	case kind == reflect.Bool:
		v.SetBool(bits&1 == 1)
	case v.CanInt():
		v.SetInt(int64(bits) * int64(1-2*random.Intn(2)))
	case v.CanUint():
		v.SetUint(bits)
	case v.CanFloat():
		v.SetFloat(random.NormFloat64() * float64(bits|1))
	case v.CanComplex():
		v.SetComplex(complex(random.NormFloat64(), float64(bits)))
	case kind == reflect.String:
		v.SetString(string([]rune{random.Int31n(128), random.Int31n(0x110000)}[:random.Intn(3)]))
	case kind == reflect.Slice:
		for range size {
			v.Set(reflect.Append(v, part(v.Type().Elem())))
		}
	case kind == reflect.Array:
		for i := range v.Len() {
			v.Index(i).Set(part(v.Type().Elem()))
		}
	case kind == reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		for range size {
			v.SetMapIndex(part(v.Type().Key()), part(v.Type().Elem()))
		}
	case kind == reflect.Struct:
		for i := range v.NumField() {
			if random.Intn(4) > 0 {
				v.Field(i).Set(part(v.Field(i).Type()))
			}
		}
	case kind == reflect.Pointer && size > 0:
		v.Set(part(v.Type().Elem()).Addr())
	case kind == reflect.Interface && size > 0:
		choices := slices.Concat(builtIn, registered)
		if content := part(reflect.TypeOf(choices[random.Intn(len(choices))])); content.Kind() != reflect.Pointer || !content.IsNil() {
			v.Set(content)
		}
	}
}

// render gives equal values equal text. Like gob, it does not tell nil from empty.
func render(value any) string {
	switch value := value.(type) {
	case nil:
		return "nil"
	case time.Time:
		_, offset := value.Zone()
		return fmt.Sprint(value.Unix(), value.Nanosecond(), offset)
	case *big.Int, netip.Addr:
		return fmt.Sprint(value)
	}
	v := reflect.ValueOf(value)
	var parts []string
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() {
			parts = append(parts, render(v.Elem().Interface()))
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			parts = append(parts, render(v.Index(i).Interface()))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			parts = append(parts, render(v.Field(i).Interface()))
		}
	case reflect.Map:
		for key, element := range v.Seq2() {
			parts = append(parts, render(key.Interface())+":"+render(element.Interface()))
		}
		slices.Sort(parts)
	default:
		return fmt.Sprintf("%T(%#v)", value, value)
	}
	return fmt.Sprintf("%T%v", value, parts)
}
