package main

import (
	"log/slog"
	"os"
)

// serverFlags are the settings of serve and demo.
type serverFlags struct {
	Listen       string `default:"127.0.0.1:8080" placeholder:"ADDR" help:"The address to listen on. Default: ${default}."`
	NoPlayground bool   `help:"Turn off the playground, GraphiQL and GraphQL introspection."`

	LogLevel  slog.Level `group:"Logs" default:"info" placeholder:"LEVEL" help:"debug, info, warn or error. Default: ${default}."`
	LogFormat string     `group:"Logs" default:"json" enum:"json,text" placeholder:"FORMAT" help:"json or text. Default: ${default}."`
}

func (f *serverFlags) logger() *slog.Logger {
	options := &slog.HandlerOptions{Level: f.LogLevel}
	if f.LogFormat == "text" {
		return slog.New(slog.NewTextHandler(os.Stderr, options))
	}
	return slog.New(slog.NewJSONHandler(os.Stderr, options))
}
