package e2e

import (
	"encoding/json"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	reflection "google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"

	kit "github.com/sessiond/sessiond/internal/testkit"
)

const (
	sessionService     = "zitadel.session.v2.SessionService"
	betaSessionService = "zitadel.session.v2beta.SessionService"
	userService        = "zitadel.user.v2.UserService"
)

// grpcClient is grpc-go with no generated code: like grpcurl, it learns the services by reflection.
type grpcClient struct {
	*grpc.ClientConn
	t     *testing.T
	files *protoregistry.Files
}

func dialGRPC(t *testing.T, url string, security credentials.TransportCredentials) *grpcClient {
	t.Helper()
	if security == nil {
		security = insecure.NewCredentials()
	}
	_, address, _ := strings.Cut(url, "://")
	connection, err := grpc.NewClient(address, grpc.WithTransportCredentials(security))
	kit.Check(t, err)
	t.Cleanup(func() { connection.Close() })

	stream, err := reflection.NewServerReflectionClient(connection).ServerReflectionInfo(t.Context())
	kit.Check(t, err)
	ask := func(request *reflection.ServerReflectionRequest) *reflection.ServerReflectionResponse {
		kit.Check(t, stream.Send(request))
		response, err := stream.Recv()
		kit.Check(t, err)
		return response
	}
	var set descriptorpb.FileDescriptorSet
	seen := map[string]bool{}
	listing := ask(&reflection.ServerReflectionRequest{MessageRequest: &reflection.ServerReflectionRequest_ListServices{}})
	for _, service := range listing.GetListServicesResponse().GetService() {
		found := ask(&reflection.ServerReflectionRequest{MessageRequest: &reflection.ServerReflectionRequest_FileContainingSymbol{FileContainingSymbol: service.Name}})
		kit.Equal(t, found.GetErrorResponse().GetErrorMessage(), "")
		for _, encoded := range found.GetFileDescriptorResponse().GetFileDescriptorProto() {
			var file descriptorpb.FileDescriptorProto
			kit.Check(t, proto.Unmarshal(encoded, &file))
			if !seen[file.GetName()] {
				seen[file.GetName()], set.File = true, append(set.File, &file)
			}
		}
	}
	kit.Check(t, stream.CloseSend())
	files, err := protodesc.NewFiles(&set)
	kit.Check(t, err)
	return &grpcClient{ClientConn: connection, t: t, files: files}
}

// call returns the response, or the error's status, in the JSON that REST would give.
func (c *grpcClient) call(bearer, service, method string, request kit.J, options ...grpc.CallOption) kit.J {
	c.t.Helper()
	found, err := c.files.FindDescriptorByName(protoreflect.FullName(service + "." + method))
	kit.Check(c.t, err)
	descriptor := found.(protoreflect.MethodDescriptor)
	in, out := dynamicpb.NewMessage(descriptor.Input()), dynamicpb.NewMessage(descriptor.Output())
	kit.Check(c.t, protojson.Unmarshal([]byte(kit.JSON(request)), in))

	var result proto.Message = out
	ctx := metadata.AppendToOutgoingContext(c.t.Context(), "authorization", "Bearer "+bearer)
	if err := c.Invoke(ctx, "/"+service+"/"+method, in, out, options...); err != nil {
		result = status.Convert(err).Proto()
	}
	text, err := protojson.MarshalOptions{Resolver: dynamicpb.NewTypes(c.files)}.Marshal(result)
	kit.Check(c.t, err)
	var reply kit.J
	kit.Check(c.t, json.Unmarshal(text, &reply))
	return reply
}

// sameAsREST stops the test unless a gRPC reply and a REST reply say the same.
func sameAsREST(t *testing.T, reply kit.J, rest *kit.Reply) {
	t.Helper()
	var want kit.J
	kit.Check(t, json.Unmarshal([]byte(rest.Text), &want))
	kit.Equal(t, reply, want)
}
