package settings

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Wraps names the families that a family holds, or the solvers of a solver, which JSON alone leaves unsaid. Its keys
// are paths of fields and places, such as ".Inner" and ".Parts.0". A nil has the name "", and the key ".Parts." has the length of that list.
type Wraps map[string]string

// WrapsOf returns what v holds, or nil if it holds no other T.
func WrapsOf[T Named](v T) Wraps {
	wraps := Wraps{}
	wraps.add(reflect.TypeFor[T](), reflect.ValueOf(v), "")
	if len(wraps) == 0 {
		return nil
	}
	return wraps
}

func (w Wraps) add(wrapped reflect.Type, v reflect.Value, path string) {
	v = reflect.Indirect(v)
	if !v.IsValid() || implements[json.Marshaler](v) { // it has a saved form of its own
		return
	}
	switch v.Kind() {
	case reflect.Interface:
		if v.Type() == wrapped {
			w[path] = nameOf(v)
		}
		w.add(wrapped, v.Elem(), path)
	case reflect.Struct:
		for field, value := range v.Fields() {
			if isSaved(field) {
				w.add(wrapped, value, path+"."+field.Name)
			}
		}
	case reflect.Slice:
		if v.Type().Elem() == wrapped {
			w[path+"."] = strconv.Itoa(v.Len())
		}
		for i := 0; i < v.Len() && hasMethods(v.Type().Elem()); i++ {
			w.add(wrapped, v.Index(i), fmt.Sprint(path, ".", i))
		}
	}
}

func implements[I any](v reflect.Value) bool {
	return reflect.PointerTo(v.Type()).Implements(reflect.TypeFor[I]())
}

func isSaved(field reflect.StructField) bool {
	return field.IsExported() && field.Tag.Get("json") != "-"
}

// hasMethods reports whether t is an interface that JSON cannot fill without help.
func hasMethods(t reflect.Type) bool { return t.Kind() == reflect.Interface && t.NumMethod() > 0 }

// nameOf returns the name of a Named in an interface, or "" for nil.
func nameOf(v reflect.Value) string {
	if named, ok := v.Interface().(Named); ok {
		return named.Name()
	}
	return ""
}

// Decode returns a value of the prototype's type with the saved settings. What JSON cannot hold comes from the prototype:
// an unexported field, and the type of what is in an interface, unless wraps names another that find can give.
func Decode[T Named](prototype T, saved json.RawMessage, wraps Wraps, find func(name string) (T, error)) (decoded T, err error) {
	d := decoder[T]{wraps: wraps, unused: maps.Clone(wraps), find: find}
	target := reflect.ValueOf(&decoded).Elem()
	if err = d.prepareCopy(target, reflect.ValueOf(prototype), ""); err == nil {
		err = json.Unmarshal(saved, target.Interface())
	}
	for i := 0; i < len(d.finish) && err == nil; i++ {
		err = d.finish[i]()
	}
	switch {
	case err != nil:
	case len(d.unused) > 0:
		err = fmt.Errorf("they hold something at %s, which its type here lacks", slices.Min(slices.Collect(maps.Keys(d.unused))))
	case !strings.EqualFold(decoded.Name(), prototype.Name()):
		err = fmt.Errorf("they are those of %q", decoded.Name())
	}
	if err != nil {
		var none T
		return none, fmt.Errorf("the settings of %s: %w", prototype.Name(), err)
	}
	return decoded, nil
}

// decoder readies a value for json.Unmarshal, which fills an interface only through a pointer that it already holds.
type decoder[T Named] struct {
	wraps, unused Wraps
	find          func(name string) (T, error)
	finish        []func() error // turn those pointers back into values, the innermost first
}

// prepareCopy sets the interface dst to a pointer to a prepared copy of the prototype.
func (d *decoder[T]) prepareCopy(dst, prototype reflect.Value, path string) error {
	fresh := reflect.New(reflect.Indirect(prototype).Type())
	fresh.Elem().Set(reflect.Indirect(prototype))
	dst.Set(fresh)
	if kind := fresh.Elem().Kind(); kind == reflect.Struct || kind == reflect.Slice {
		if err := d.prepare(fresh.Elem(), path); err != nil {
			return err
		}
	}
	d.finish = append(d.finish, func() error {
		if dst.IsNil() {
			return fmt.Errorf("the part at %s is null", path)
		}
		if prototype.Kind() != reflect.Pointer {
			dst.Set(fresh.Elem())
		}
		return nil
	})
	return nil
}

// prepare clears the settings in v, because one that was saved as absent must not keep the prototype's value.
func (d *decoder[T]) prepare(v reflect.Value, path string) error {
	switch {
	case hasMethods(v.Type()):
		return d.prepareInterface(v, path)
	case v.Kind() == reflect.Func: // it is code, which JSON cannot bring back
	case v.Kind() == reflect.Struct:
		for field, value := range v.Fields() {
			if !isSaved(field) {
				continue
			}
			if implements[json.Unmarshaler](v) { // it fills in its own fields
				value.SetZero()
			} else if err := d.prepare(value, path+"."+field.Name); err != nil {
				return err
			}
		}
	case v.Kind() == reflect.Slice && hasMethods(v.Type().Elem()):
		length := v.Len()
		if saved, err := strconv.Atoi(d.wraps[path+"."]); err == nil && saved >= 0 && saved <= len(d.wraps) {
			length = saved
			delete(d.unused, path+".")
		}
		list := reflect.MakeSlice(v.Type(), length, length)
		reflect.Copy(list, v)
		v.Set(list)
		for i := range length {
			if err := d.prepare(list.Index(i), fmt.Sprint(path, ".", i)); err != nil {
				return err
			}
		}
	default:
		v.SetZero()
	}
	return nil
}

func (d *decoder[T]) prepareInterface(v reflect.Value, path string) error {
	prototype := v.Elem()
	name, named := d.wraps[path]
	delete(d.unused, path)
	switch {
	case named && name == "", !named && v.IsNil():
		v.SetZero()
		return nil
	case named && v.Type() == reflect.TypeFor[T]() && name != nameOf(v):
		found, err := d.find(name)
		if err != nil {
			return err
		}
		prototype = reflect.ValueOf(found)
	case v.IsNil():
		return fmt.Errorf("the part at %s cannot be a %s", path, name)
	}
	return d.prepareCopy(v, prototype, path)
}
