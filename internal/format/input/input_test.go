package input

import (
	"io"
	"strings"
	"testing"

	"pitcrew/internal/fault"
)

func TestDecompressionIsBounded(t *testing.T) {
	_, err := io.ReadAll(&inflated{name: "big.gz", from: strings.NewReader("12345"), left: 4})
	if !fault.IsInput(err) || !strings.Contains(err.Error(), "big.gz holds more than") {
		t.Errorf("got %v", err)
	}
}

func TestANamedEncodingIsDecoded(t *testing.T) {
	s, err := Literal("t.csv", "\xbf\xf3\r1\r").Bytes(t.Context())
	if err == nil {
		err = s.Decode("gbk")
	}
	if err != nil {
		t.Fatal(err)
	}
	if text, err := io.ReadAll(s); err != nil || string(text) != "矿\n1\n" {
		t.Errorf("got %q, %v", text, err)
	}
	if err := CheckEncoding("klingon"); !fault.IsInput(err) {
		t.Errorf("got %v", err)
	}
}

func TestBinariesAreNamedByContentOrEnding(t *testing.T) {
	for name, want := range map[string]string{"model.DM": "Datamine", "model.mdl": "Surpac", "model.bin": "binary file"} {
		if _, err := Literal(name, "MODEL\x00\x00\x00\x00").Text(t.Context()); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if _, err := Literal("text.dm", "x,y,z\n").Text(t.Context()); err != nil {
		t.Errorf("text under a binary's name: %v", err)
	}
}
