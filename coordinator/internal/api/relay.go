package api

import (
	"bytes"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"time"

	"connectrpc.com/connect"

	pb "pitcrew/proto/pitcrew/v1"
)

const (
	// relayedHeader keeps a call from going round between coordinators that disagree on who leads.
	relayedHeader = "Pitcrew-Relayed"
	// linkTimeout is how long the leader may take to accept a connection, or to answer a ping.
	linkTimeout = 5 * time.Second
)

var refusals = connect.NewErrorWriter()

// Refuse answers a call with an error, in whichever protocol it came.
func Refuse(w http.ResponseWriter, request *http.Request, code connect.Code, reason error) {
	_ = refusals.Write(w, request, connect.NewError(code, reason)) // fails only if the caller has gone
}

// Relay passes calls on to one leader, with the caller's own token.
type Relay struct {
	proxy     *httputil.ReverseProxy
	transport *http.Transport
	open      context.Context
	close     context.CancelFunc
}

// NewRelay returns a relay to the holder of a lease.
func NewRelay(leader *pb.Lease) *Relay {
	r := &Relay{transport: &http.Transport{
		DialContext:     (&net.Dialer{Timeout: linkTimeout}).DialContext,
		TLSClientConfig: pinned(leader.GetCertificate()), TLSHandshakeTimeout: linkTimeout,
		// HTTP/2 carries all three protocols, and its pings notice a leader that has vanished.
		Protocols: new(http.Protocols), HTTP2: &http.HTTP2Config{SendPingTimeout: linkTimeout, PingTimeout: linkTimeout},
	}}
	r.transport.Protocols.SetHTTP2(true)
	r.transport.Protocols.SetUnencryptedHTTP2(true)
	r.open, r.close = context.WithCancel(context.Background())
	target, err := url.Parse(leader.GetUrl())
	if err != nil {
		target = &url.URL{} // every call then fails, and names the URL
	}
	r.proxy = &httputil.ReverseProxy{
		Transport: r.transport, FlushInterval: -1,
		// A call that breaks off is its caller's to report, and to repeat.
		ErrorLog: log.New(io.Discard, "", 0),
		Rewrite: func(call *httputil.ProxyRequest) {
			call.SetURL(target)
			call.Out.Header.Set(relayedHeader, "true")
			call.Out.Header.Del("Origin") // it was checked here, against the host that the browser named
		},
		ErrorHandler: func(w http.ResponseWriter, request *http.Request, err error) {
			Refuse(w, request, connect.CodeUnavailable, fmt.Errorf("the leading coordinator, at %q, is not answering: %w", leader.GetUrl(), err))
		},
	}
	return r
}

// pinned trusts one certificate and no other. Coordinators reach each other by addresses that their
// certificate seldom names, so the lease vouches for it instead.
func pinned(digest []byte) *tls.Config {
	return &tls.Config{
		InsecureSkipVerify: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			if got := sha256.Sum256(state.PeerCertificates[0].Raw); !bytes.Equal(got[:], digest) {
				return errors.New("its certificate is not the one in the lease")
			}
			return nil
		},
	}
}

func (r *Relay) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	if request.Header.Get(relayedHeader) != "" {
		Refuse(w, request, connect.CodeUnavailable, errors.New("the lead is changing hands"))
		return
	}
	ctx, cancel := context.WithCancel(request.Context())
	defer cancel()
	defer context.AfterFunc(r.open, cancel)()
	r.proxy.ServeHTTP(w, request.WithContext(ctx))
}

// Close breaks off the calls under way, so that their callers repeat them to the next leader.
func (r *Relay) Close() {
	r.close()
	r.transport.CloseIdleConnections()
}
