# In a copy, point schema at the files of the sessiond that you run.
schema: ../../graph/schema/*.graphqls
operations: [operations.graphql]
generated: api/generated.go
package: api
bindings:
  DateTime: { type: time.Time }
  Duration: { type: string }
  JSON: { type: encoding/json.RawMessage }
