# GraphQL types are bound to the models and to the use cases' input structs, not copied.
# The resolvers in graph/ are written by hand against the generated interfaces.
schema:
  - graph/schema/*.graphqls

exec:
  package: generated
  filename: graph/internal/generated/generated.go

omit_complexity: true
omit_gqlgen_version_in_file_notice: true
omit_root_models: true
omit_slice_element_pointers: true
skip_mod_tidy: true
skip_validation: true

autobind:
  - github.com/sessiond/sessiond/models

models:
  String:
    model:
      - github.com/99designs/gqlgen/graphql.String
      - github.com/sessiond/sessiond/graph/internal/scalars.Sequence
  DateTime: { model: github.com/sessiond/sessiond/graph/internal/scalars.DateTime }
  Duration: { model: github.com/sessiond/sessiond/graph/internal/scalars.Duration }
  Base64: { model: github.com/sessiond/sessiond/graph/internal/scalars.Base64 }

  Order: { model: github.com/sessiond/sessiond/internal/paging.Order }
  PageInfo: { model: github.com/sessiond/sessiond/internal/paging.PageInfo }
  DateTimeFilter: { model: github.com/sessiond/sessiond/models.TimeFilter }

  Session:
    fields:
      factors: { resolver: true }
      userAgent: { resolver: true }
  SessionConnection: { model: github.com/sessiond/sessiond/internal/sessions.Connection }
  SessionEdge: { model: github.com/sessiond/sessiond/internal/sessions.Edge }
  SessionPayload: { model: github.com/sessiond/sessiond/internal/sessions.Payload }
  CreateSessionInput: { model: github.com/sessiond/sessiond/internal/sessions.CreateInput }
  SetSessionInput: { model: github.com/sessiond/sessiond/internal/sessions.SetInput }
  MetadataInput: { model: github.com/sessiond/sessiond/internal/sessions.MetadataInput }
  UserAgentInput: { model: github.com/sessiond/sessiond/models.UserAgent }
  HeaderInput: { model: github.com/sessiond/sessiond/models.Header }

  ChecksInput: { model: github.com/sessiond/sessiond/internal/factors.Checks }
  UserCheckInput: { model: github.com/sessiond/sessiond/internal/factors.UserCheck }
  PasswordCheckInput: { model: github.com/sessiond/sessiond/internal/factors.PasswordCheck }

  User:
    fields:
      email: { resolver: true }
      phone: { resolver: true }
  UserConnection: { model: github.com/sessiond/sessiond/internal/users.Connection }
  UserEdge: { model: github.com/sessiond/sessiond/internal/users.Edge }
  CreateUserInput: { model: github.com/sessiond/sessiond/internal/users.CreateInput }
  UpdateUserInput: { model: github.com/sessiond/sessiond/internal/users.Profile }
  EmailInput: { model: github.com/sessiond/sessiond/models.Email }
  PhoneInput: { model: github.com/sessiond/sessiond/models.Phone }
