package main

import (
	"bytes"
	"embed"
	"html/template"
	"net/http"
)

//go:embed static
var staticFiles embed.FS

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.ParseFS(templateFiles, "templates/*.html"))

// page is what a template gets.
type page struct {
	Visitor         visitor
	Notice, Problem string // Notice is a key of the "notice" template, so a link cannot put its own words on a page
	Data            any

	Name string // set by render
}

func show(name string) visitorRoute {
	return func(w http.ResponseWriter, r *http.Request, v visitor) error {
		return render(w, http.StatusOK, name, page{Visitor: v, Notice: r.URL.Query().Get("notice")})
	}
}

// reject shows a form again, with what was wrong.
func reject(w http.ResponseWriter, name string, p page, problem string) error {
	p.Problem = problem
	return render(w, http.StatusUnprocessableEntity, name, p)
}

func render(w http.ResponseWriter, status int, name string, p page) error {
	p.Name = name
	var html bytes.Buffer
	if err := templates.ExecuteTemplate(&html, name+".html", p); err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = html.WriteTo(w) // a failure means that the browser has gone
	return nil
}
