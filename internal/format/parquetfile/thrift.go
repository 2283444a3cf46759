package parquetfile

import (
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/encoding/thrift"
)

// decodeThrift decodes the structure at the start of raw, and returns its length. The library makes room for a list before it reads the
// items, and follows any depth of nesting, so a first pass makes sure that all items are there.
func decodeThrift(raw []byte, into any) (length int, err error) {
	r := new(thrift.CompactProtocol).NewReaderFromBytes(raw)
	if err := passOver(r, thrift.STRUCT, 0); err != nil {
		return 0, err
	}
	r.ResetBytes(raw)
	err = thrift.NewDecoder(r).Decode(into)
	return r.BytesRead(), err
}

// passOver reads one value without keeping it. Every value takes a byte at least.
func passOver(r thrift.Reader, kind thrift.Type, depth int) (err error) {
	const deepest = 32 // Parquet's structures reach about 8
	if depth > deepest {
		return errors.New("its structures are nested too deeply")
	}
	switch kind {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = r.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = r.ReadInt64()
	case thrift.DOUBLE:
		_, err = r.ReadFloat64()
	case thrift.BINARY:
		_, err = r.ReadBytes()
	case thrift.LIST, thrift.SET:
		list, err := r.ReadList()
		for i := int32(0); i < list.Size && err == nil; i++ {
			err = passOver(r, list.Type, depth+1)
		}
		return err
	case thrift.STRUCT:
		for err == nil {
			var field thrift.Field
			if field, err = r.ReadField(); err != nil || field.Type == thrift.STOP {
				break
			}
			if field.Type != thrift.TRUE && field.Type != thrift.FALSE { // a field's type is its truth value
				err = passOver(r, field.Type, depth+1)
			}
		}
	default:
		err = fmt.Errorf("a field has the unknown type %d", kind)
	}
	return err
}
