// Package web holds what every HTTP protocol shares: the server with its
// timeouts, request bodies, and the statuses and headers of errors.
package web

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"
)

// Limits on a connection.
const (
	HeaderTimeout   = 10 * time.Second
	ReadTimeout     = 30 * time.Second
	WriteTimeout    = 60 * time.Second
	IdleTimeout     = 2 * time.Minute
	ShutdownTimeout = 15 * time.Second
	MaxHeaderBytes  = 64 << 10
)

// Serve answers on listener until ctx ends, and then lets running requests finish.
// It speaks HTTP/1 and HTTP/2, in clear text unless it is given a certificate.
func Serve(ctx context.Context, listener net.Listener, certificate *tls.Certificate, handler http.Handler, log *slog.Logger) error {
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	protocols.SetHTTP2(true)
	protocols.SetUnencryptedHTTP2(true)
	server := &http.Server{
		Protocols:         &protocols,
		BaseContext:       func(net.Listener) context.Context { return context.WithValue(context.Background(), shutdownKey{}, ctx) },
		Handler:           handler,
		ReadHeaderTimeout: HeaderTimeout,
		ReadTimeout:       ReadTimeout,
		WriteTimeout:      WriteTimeout,
		IdleTimeout:       IdleTimeout,
		MaxHeaderBytes:    MaxHeaderBytes,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	if certificate == nil {
		go func() { failed <- server.Serve(listener) }()
	} else {
		server.TLSConfig = &tls.Config{Certificates: []tls.Certificate{*certificate}, MinVersion: tls.VersionTLS12}
		go func() { failed <- server.ServeTLS(listener, "", "") }()
	}
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), ShutdownTimeout)
	defer cancel()
	if err := server.Shutdown(grace); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	log.Warn("closing the connections that outlasted the shutdown timeout")
	return server.Close()
}

type shutdownKey struct{}

// UntilShutdown returns a context for a stream: it also ends when the server begins to shut down.
func UntilShutdown(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	serving, ok := ctx.Value(shutdownKey{}).(context.Context)
	if !ok {
		return ctx, cancel
	}
	forget := context.AfterFunc(serving, cancel)
	return ctx, func() {
		forget()
		cancel()
	}
}

var noStore, noSniff = []string{"no-store"}, []string{"nosniff"}

// Private keeps replies out of caches, and browsers from guessing their type.
func Private(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header["Cache-Control"], header["X-Content-Type-Options"] = noStore, noSniff
		next.ServeHTTP(w, r)
	})
}
