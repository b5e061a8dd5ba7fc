# GraphQL types are bound to the models and to the use cases' input structs, not copied.
# The resolvers in graph/ are written by hand against the generated interfaces.
schema:
  - graph/schema/*.graphqls

exec:
  package: generated
  filename: graph/internal/generated/generated.go
  worker_limit: 4 # goroutines for the items of one list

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
      - github.com/sessiond/sessiond/graph/internal/scalars.Text
  DateTime: { model: github.com/sessiond/sessiond/graph/internal/scalars.DateTime }
  Duration: { model: github.com/sessiond/sessiond/graph/internal/scalars.Duration }
  Base64: { model: github.com/sessiond/sessiond/graph/internal/scalars.Base64 }
  JSON: { model: github.com/sessiond/sessiond/graph/internal/scalars.JSON }

  Order: { model: github.com/sessiond/sessiond/internal/paging.Order }
  PageInfo: { model: github.com/sessiond/sessiond/internal/paging.PageInfo }
  DateTimeFilter: { model: github.com/sessiond/sessiond/models.TimeFilter }

  Session:
    fields:
      active: { resolver: true }
      factors: { resolver: true }
      userAgent: { resolver: true }
  SessionConnection: { model: github.com/sessiond/sessiond/internal/sessions.Connection }
  SessionEdge: { model: github.com/sessiond/sessiond/internal/sessions.Edge }
  SessionEvent: { model: github.com/sessiond/sessiond/internal/sessions.Event }
  SessionEventType: { model: github.com/sessiond/sessiond/internal/sessions.EventType }
  Jwt: { model: github.com/sessiond/sessiond/internal/jwts.Token }
  SessionPayload: { model: github.com/sessiond/sessiond/internal/sessions.Payload }
  CreateSessionInput: { model: github.com/sessiond/sessiond/internal/sessions.CreateInput }
  SetSessionInput: { model: github.com/sessiond/sessiond/internal/sessions.SetInput }
  MetadataInput: { model: github.com/sessiond/sessiond/internal/sessions.MetadataInput }
  UserAgentInput: { model: github.com/sessiond/sessiond/models.UserAgent }
  HeaderInput: { model: github.com/sessiond/sessiond/models.Header }

  ChecksInput: { model: github.com/sessiond/sessiond/internal/factors.Checks }
  UserCheckInput: { model: github.com/sessiond/sessiond/internal/factors.UserCheck }
  PasswordCheckInput: { model: github.com/sessiond/sessiond/internal/factors.PasswordCheck }
  WebAuthNCheckInput: { model: github.com/sessiond/sessiond/internal/factors.WebAuthNCheck }
  IdpIntentCheckInput: { model: github.com/sessiond/sessiond/internal/factors.IntentCheck }
  CodeInput: { model: github.com/sessiond/sessiond/internal/factors.Code }
  ChallengesInput: { model: github.com/sessiond/sessiond/internal/factors.Challenges }
  WebAuthNChallengeInput: { model: github.com/sessiond/sessiond/internal/factors.WebAuthNChallenge }
  UserVerification: { model: github.com/sessiond/sessiond/internal/factors.UserVerification }
  SmsChallengeInput: { model: github.com/sessiond/sessiond/internal/factors.CodeChallenge }
  EmailChallengeInput: { model: github.com/sessiond/sessiond/internal/factors.CodeChallenge }
  Challenges: { model: github.com/sessiond/sessiond/internal/factors.Issued }

  Credentials: { model: github.com/sessiond/sessiond/internal/factors.Credentials }
  AuthenticationMethod: { model: github.com/sessiond/sessiond/models.Method }
  TotpRegistration: { model: github.com/sessiond/sessiond/internal/factors.TOTPRegistration }
  AuthenticatorAttachment: { model: github.com/sessiond/sessiond/internal/factors.Attachment }
  AuthenticatorRegistration: { model: github.com/sessiond/sessiond/internal/factors.AuthenticatorRegistration }
  RecoveryCodes: { model: github.com/sessiond/sessiond/internal/factors.RecoveryCodes }
  IdpLink: { model: github.com/sessiond/sessiond/models.Link }
  IdpLinkInput: { model: github.com/sessiond/sessiond/models.Link }

  StartIdpIntentInput: { model: github.com/sessiond/sessiond/internal/intents.StartInput }
  IdpIntent: { model: github.com/sessiond/sessiond/internal/intents.Started }
  IdpAccount: { model: github.com/sessiond/sessiond/internal/intents.Account }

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
