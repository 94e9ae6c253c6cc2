package bus

import (
	"context"

	"pitcrew/internal/part"
)

// PutPart stores a compressed part of an input file.
func (b *Bus) PutPart(ctx context.Context, digest part.Digest, packed []byte) error {
	_, err := b.parts.put(ctx, digest.String(), packed)
	return err
}

// Part returns a part, compressed, or [ErrNotFound].
func (b *Bus) Part(ctx context.Context, digest part.Digest) ([]byte, error) {
	stored, err := b.parts.get(ctx, digest.String())
	return stored.value, err
}

// MissingParts returns those of the digests that no stored part has.
func (b *Bus) MissingParts(ctx context.Context, digests []part.Digest) ([]part.Digest, error) {
	var missing []part.Digest
	for _, digest := range digests {
		keys, err := b.parts.keys(ctx, digest.String())
		if err != nil {
			return nil, err
		}
		if len(keys) == 0 {
			missing = append(missing, digest)
		}
	}
	return missing, nil
}
