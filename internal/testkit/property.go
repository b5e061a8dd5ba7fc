package testkit

import (
	"flag"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// Property checks a property with a fixed seed, unless -rapid.seed gives another.
func Property(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		Check(t, seed.Value.Set("1"))
	}
	rapid.Check(t, property)
}

// Any draws a model with every field filled at random, so that a new field is tested
// without anyone remembering to. Text has no NUL, and lists are nil or have items.
func Any[Model any](t *rapid.T) *Model {
	model := new(Model)
	fill(t, reflect.ValueOf(model).Elem())
	return model
}

func fill(t *rapid.T, value reflect.Value) {
	switch value.Kind() {
	case reflect.String:
		value.SetString(strings.ReplaceAll(rapid.StringN(0, 12, -1).Draw(t, "text"), "\x00", `"`))
	case reflect.Bool:
		value.SetBool(rapid.Bool().Draw(t, "flag"))
	case reflect.Uint8:
		value.SetUint(uint64(rapid.Byte().Draw(t, "byte")))
	case reflect.Int64:
		value.SetInt(rapid.Int64Range(0, 2e15).Draw(t, "number"))
	case reflect.Pointer:
		if rapid.Bool().Draw(t, "present") {
			value.Set(reflect.New(value.Type().Elem()))
			fill(t, value.Elem())
		}
	case reflect.Slice:
		for range rapid.IntRange(0, 3).Draw(t, "length") {
			value.Set(reflect.Append(value, reflect.Zero(value.Type().Elem())))
			fill(t, value.Index(value.Len()-1))
		}
	case reflect.Struct:
		for _, field := range value.Fields() {
			fill(t, field)
		}
	default:
		t.Fatalf("cannot draw a %s", value.Type())
	}
}
