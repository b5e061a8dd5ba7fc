// Package rest is the ZITADEL-compatible adapter. It maps that API's messages
// onto the GraphQL resolvers, with plain Go calls.
package rest

import (
	"context"
	"net/http"

	"github.com/go-chi/chi/v5"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/sessiond/sessiond/graph"
	"github.com/sessiond/sessiond/models"
	"github.com/sessiond/sessiond/rest/internal/pb/sessionbetapb"
	"github.com/sessiond/sessiond/rest/internal/pb/sessionpb"
	"github.com/sessiond/sessiond/rest/internal/pb/userpb"
)

// Options holds what the adapter needs besides the resolvers.
type Options struct {
	InstallationID string // the resourceOwner of every session
	Version        string // for the OpenAPI document
	Now            models.Clock
	Ready          func(context.Context) error // answers gRPC health checks
}

// Mount serves the adapter's table as REST, gRPC, gRPC-Web and Connect, describes it
// in OpenAPI, and makes unknown routes answer in its error format.
func Mount(router chi.Router, resolver *graph.Resolver, options Options) {
	table := services(resolver, options)
	mountRPC(router, table, options.Ready)
	for _, service := range table {
		for _, operation := range service.operations {
			router.Method(operation.method, service.prefix+operation.path, operation.restHandler())
		}
	}
	router.Get(openAPIPath, serveOpenAPI(table, options.Version))
	router.NotFound(func(w http.ResponseWriter, r *http.Request) { writeError(w, r, errNoRoute) })
	router.MethodNotAllowed(wrongMethod(router))
}

// services is the adapter's table. Each operation is listed once, with its RPC name and its route.
func services(resolver *graph.Resolver, options Options) []service {
	sessions := func(api sessionAPI) []operation {
		return []operation{
			op("GetSession", http.MethodGet, "/sessions/{sessionId}", api.get),
			op("CreateSession", http.MethodPost, "/sessions", api.create).creating(),
			op("SetSession", http.MethodPatch, "/sessions/{sessionId}", api.set),
			op("DeleteSession", http.MethodDelete, "/sessions/{sessionId}", api.delete),
			op("ListSessions", http.MethodPost, "/sessions/search", api.list),
		}
	}
	const user = "/users/{userId}"
	users := userAPI{resolver, options}
	return []service{
		{sessionbetapb.File_zitadel_session_v2beta_session_service_proto, "/v2beta", sessions(sessionAPI{resolver, options, true})},
		{sessionpb.File_zitadel_session_v2_session_service_proto, "/v2", sessions(sessionAPI{resolver, options, false})},
		{userpb.File_zitadel_user_v2_user_service_proto, "/v2", []operation{
			op("AddHumanUser", http.MethodPost, "/users/human", users.add),
			op("GetUserByID", http.MethodGet, user, users.get),
			op("DeleteUser", http.MethodDelete, user, users.delete),
			op("DeactivateUser", http.MethodPost, user+"/deactivate", users.deactivate),
			op("ReactivateUser", http.MethodPost, user+"/reactivate", users.reactivate),
			op("LockUser", http.MethodPost, user+"/lock", users.lock),
			op("UnlockUser", http.MethodPost, user+"/unlock", users.unlock),
			op("SetPassword", http.MethodPost, user+"/password", users.setPassword),
			op("ListAuthenticationMethodTypes", http.MethodGet, user+"/authentication_methods", users.listMethods),
			op("RegisterTOTP", http.MethodPost, user+"/totp", users.registerTOTP),
			op("VerifyTOTPRegistration", http.MethodPost, user+"/totp/verify", users.verifyTOTP),
			op("RemoveTOTP", http.MethodDelete, user+"/totp", users.removeTOTP),
			op("AddOTPSMS", http.MethodPost, user+"/otp_sms", users.addSMS),
			op("RemoveOTPSMS", http.MethodDelete, user+"/otp_sms", users.removeSMS),
			op("AddOTPEmail", http.MethodPost, user+"/otp_email", users.addEmail),
			op("RemoveOTPEmail", http.MethodDelete, user+"/otp_email", users.removeEmail),
			op("RegisterPasskey", http.MethodPost, user+"/passkeys", users.registerPasskey),
			op("VerifyPasskeyRegistration", http.MethodPost, user+"/passkeys/{passkeyId}", users.verifyPasskey),
			op("RemovePasskey", http.MethodDelete, user+"/passkeys/{passkeyId}", users.removePasskey),
			op("GenerateRecoveryCodes", http.MethodPost, user+"/recovery_codes", users.generateRecoveryCodes),
			op("AddIDPLink", http.MethodPost, user+"/links", users.addLink),
			op("StartIdentityProviderIntent", http.MethodPost, "/idp_intents", users.startIntent),
			op("RetrieveIdentityProviderIntent", http.MethodPost, "/idp_intents/{idpIntentId}", users.retrieveIntent),
		}},
	}
}

type service struct {
	file       protoreflect.FileDescriptor // that declares this service, and no other
	prefix     string
	operations []operation
}

func (s service) name() string { return string(s.file.Services().Get(0).FullName()) }

// operation is one function from a request message to a response message.
type operation struct {
	rpc, method, path string
	status            int
	newRequest        func() proto.Message
	call              func(context.Context, proto.Message) (proto.Message, error)
}

// message is a pointer to a generated struct.
type message[T any] interface {
	*T
	proto.Message
}

func op[Req, Res any, ReqPtr message[Req], ResPtr message[Res]](
	rpc, method, path string, call func(context.Context, ReqPtr) (ResPtr, error),
) operation {
	return operation{
		rpc: rpc, method: method, path: path, status: http.StatusOK,
		newRequest: func() proto.Message { return ReqPtr(new(Req)) },
		call: func(ctx context.Context, request proto.Message) (proto.Message, error) {
			return call(ctx, request.(ReqPtr))
		},
	}
}

func (o operation) takesQuery() bool {
	return o.method == http.MethodGet || o.method == http.MethodDelete
}

func (o operation) creating() operation {
	o.status = http.StatusCreated
	return o
}
