// Package playground serves the embedded page at / and GraphiQL at /graphiql.
package playground

import (
	stock "github.com/99designs/gqlgen/graphql/playground"
	"github.com/go-chi/chi/v5"
)

// Mount adds the pages.
func Mount(router chi.Router) {
	router.Get("/graphiql", stock.Handler("sessiond", "/graphql"))
}
