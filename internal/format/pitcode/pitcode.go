// Package pitcode packs a pit for messages and storage.
//
// A packed pit is one Zstandard frame. It holds, for each column in turn, the change in depth from the
// column before, as a signed varint. Walls have an even slope, so that comes to about a bit a column.
package pitcode

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/klauspost/compress/zstd"

	"pitcrew/pkg/mine/blockmodel"
)

// Neither constructor can fail with these options.
var (
	encoder = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(1<<16), zstd.WithEncoderConcurrency(1))
		return e
	})
	decoder = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(blockmodel.MaxCells))
		return d
	})
)

// Pack packs a pit of at least one column. The result is never empty.
func Pack(pit blockmodel.Pit) []byte {
	changes := make([]byte, 0, len(pit))
	var last int64
	for _, depth := range pit {
		changes, last = binary.AppendVarint(changes, int64(depth)-last), int64(depth)
	}
	return encoder().EncodeAll(changes, nil)
}

// Unpack is the inverse of [Pack]. It makes nil of nothing.
func Unpack(packed []byte) (blockmodel.Pit, error) {
	if len(packed) == 0 {
		return nil, nil
	}
	changes, err := decoder().DecodeAll(packed, nil)
	if err != nil {
		return nil, fmt.Errorf("unpack a pit: %w", err)
	}
	pit := make(blockmodel.Pit, 0, len(changes))
	var depth int64
	for len(changes) > 0 {
		change, n := binary.Varint(changes)
		if depth += change; n <= 0 || depth < 0 || depth > math.MaxUint16 {
			return nil, errors.New("unpack a pit: a depth is out of range")
		}
		pit, changes = append(pit, uint16(depth)), changes[n:]
	}
	return pit, nil
}

// UnpackOn is [Unpack] for a pit that must fit a grid.
func UnpackOn(grid blockmodel.Grid, packed []byte) (blockmodel.Pit, error) {
	pit, err := Unpack(packed)
	if err == nil && grid.CheckPit("pit", pit) != nil {
		return nil, fmt.Errorf("a pit of %d columns does not fit grid %v", len(pit), grid)
	}
	return pit, err
}
