package rest

import (
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/sessiond/sessiond/internal/factors"
	"github.com/sessiond/sessiond/internal/sessions"
	"github.com/sessiond/sessiond/models"
	"github.com/sessiond/sessiond/rest/internal/pb/sessionpb"
)

// changeRequest is what a create and a set have in common.
type changeRequest interface {
	GetChecks() *sessionpb.Checks
	GetChallenges() *sessionpb.RequestChallenges
	GetMetadata() map[string][]byte
	GetLifetime() *durationpb.Duration
}

func setInput(request changeRequest) (sessions.SetInput, error) {
	input := sessions.SetInput{Checks: checksOf(request.GetChecks())}
	for key, value := range request.GetMetadata() {
		input.Metadata = append(input.Metadata, sessions.MetadataInput{Key: key, Value: value})
	}
	if lifetime := request.GetLifetime(); lifetime != nil {
		input.Lifetime = new(lifetime.AsDuration())
	}
	checks, challenges := request.GetChecks(), request.GetChallenges()
	if checks.GetWebAuthN() != nil || checks.GetIdpIntent() != nil || checks.GetTotp() != nil || checks.GetOtpSms() != nil ||
		checks.GetOtpEmail() != nil || checks.GetRecoveryCode() != nil ||
		challenges.GetWebAuthN() != nil || challenges.GetOtpSms() != nil || challenges.GetOtpEmail() != nil {
		return input, models.Unimplemented.Errorf("FACTOR_UNIMPLEMENTED", "only the user and the password can be checked")
	}
	return input, nil
}

func checksOf(message *sessionpb.Checks) (checks factors.Checks) {
	if user := message.GetUser(); user != nil {
		checks.User = &factors.UserCheck{}
		switch search := user.Search.(type) {
		case *sessionpb.CheckUser_UserId:
			checks.User.UserID = &search.UserId
		case *sessionpb.CheckUser_LoginName:
			checks.User.LoginName = &search.LoginName
		}
	}
	if password := message.GetPassword(); password != nil {
		checks.Password = &factors.PasswordCheck{Password: password.Password}
	}
	return checks
}

func userAgentOf(message *sessionpb.UserAgent) models.UserAgent {
	if message == nil {
		return models.UserAgent{}
	}
	agent := models.UserAgent{FingerprintID: message.FingerprintId, IP: message.Ip, Description: message.Description}
	for name, header := range message.Header {
		agent.Header = append(agent.Header, models.Header{Name: name, Values: header.GetValues()})
	}
	return agent
}
