package outputs

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"net/url"
	"strconv"
	"time"
)

const (
	// Path begins every link.
	Path = "/outputs/"
	// LinkLife is how long a link works.
	LinkLife = 15 * time.Minute
)

// Links signs links, each to one file of one job. A link stands in for the token, which a browser
// cannot send with a download and which a report's page must never see.
type Links struct{ key []byte }

// NewLinks returns a signer whose links no other accepts.
func NewLinks() Links { return Links{[]byte(rand.Text())} }

// Make returns a path, with its query, that works until [LinkLife] from now.
func (l Links) Make(id, name string, now time.Time) string {
	expires := strconv.FormatInt(now.Add(LinkLife).Unix(), 10)
	return Path + id + "/" + name + "?expires=" + expires + "&signature=" + l.sign(id, name, expires)
}

// Allows reports whether a query is that of a link to a file, and still in date.
func (l Links) Allows(id, name string, query url.Values, now time.Time) bool {
	expires, err := strconv.ParseInt(query.Get("expires"), 10, 64)
	return err == nil && now.Unix() <= expires && hmac.Equal([]byte(query.Get("signature")), []byte(l.sign(id, name, query.Get("expires"))))
}

func (l Links) sign(id, name, expires string) string {
	mac := hmac.New(sha256.New, l.key)
	fmt.Fprintf(mac, "%q%q%q", id, name, expires)
	return fmt.Sprintf("%x", mac.Sum(nil))
}
