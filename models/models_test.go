package models_test

import (
	"maps"
	"slices"
	"testing"
	"time"

	"golang.org/x/text/unicode/norm"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/types/known/timestamppb"
	"pgregory.net/rapid"

	kit "github.com/sessiond/sessiond/internal/testkit"
	"github.com/sessiond/sessiond/models"
)

func TestTimesAreSpelledAsProtoJSON(t *testing.T) {
	kit.Property(t, func(t *rapid.T) {
		unit := rapid.SampledFrom([]int64{1, 10, 1e3, 1e4, 1e5, 1e6}).Draw(t, "unit")
		at := models.Time(rapid.Int64Range(1e6, 253402300799e6).Draw(t, "micros") / unit * unit)
		want, _ := protojson.Marshal(timestamppb.New(at.Std()))
		if got := string(at.AppendTo([]byte(`"`))) + `"`; got != string(want) {
			t.Fatalf("got %s, want %s", got, want)
		}
	})
}

func TestFoldIgnoresNormalFormAndSpace(t *testing.T) {
	kit.Property(t, func(t *rapid.T) {
		name := rapid.String().Draw(t, "name")
		for _, spelling := range []string{norm.NFC.String(name), norm.NFD.String(name), "\t" + name + " "} {
			if models.Fold(spelling) != models.Fold(name) {
				t.Fatalf("%+q and %+q fold apart", name, spelling)
			}
		}
	})
}

func TestMetadataBehavesLikeAMap(t *testing.T) {
	entries := rapid.SliceOf(rapid.Custom(func(t *rapid.T) models.MetadataEntry {
		return models.MetadataEntry{Key: rapid.StringMatching(`[a-d]`).Draw(t, "key"), Value: rapid.SliceOfN(rapid.Byte(), 0, 2).Draw(t, "value")}
	}))
	kit.Property(t, func(t *rapid.T) {
		var got, want models.Metadata
		model := map[string][]byte{}
		for range 3 {
			changes := entries.Draw(t, "changes")
			got = got.With(changes)
			for _, change := range changes {
				model[change.Key] = change.Value
			}
		}
		for _, key := range slices.Sorted(maps.Keys(model)) {
			if len(model[key]) > 0 {
				want = append(want, models.MetadataEntry{Key: key, Value: model[key]})
			}
		}
		if !got.Equal(want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestThrottlePausesDouble(t *testing.T) {
	const now = models.Time(1e15)
	var throttle models.Throttle
	for range 9 {
		throttle.Fail(now)
		kit.Check(t, throttle.Refusal(now))
	}
	for _, minutes := range slices.Concat([]time.Duration{1, 2, 4, 8}, slices.Repeat([]time.Duration{15}, 100)) {
		throttle.Fail(now)
		kit.Equal(t, kit.Refused(t, throttle.Refusal(now), "TOO_MANY_ATTEMPTS").RetryAfter, minutes*time.Minute)
		kit.Check(t, throttle.Refusal(now.Add(minutes*time.Minute)))
	}
}

func TestAuthenticated(t *testing.T) {
	for name, test := range map[string]struct {
		verified        models.Verified
		plain, withTOTP bool
	}{
		"user alone":            {models.Verified{User: 1}, false, false},
		"password":              {models.Verified{Password: 1}, true, false},
		"intent":                {models.Verified{Intent: 1}, true, false},
		"two first factors":     {models.Verified{Password: 1, Intent: 1}, true, false},
		"two second factors":    {models.Verified{TOTP: 1, OTPSMS: 1}, false, false},
		"security key alone":    {models.Verified{WebAuthN: 1}, false, false},
		"passkey":               {models.Verified{WebAuthN: 1, WebAuthNUser: true}, true, true},
		"password and key":      {models.Verified{Password: 1, WebAuthN: 1}, true, true},
		"password and recovery": {models.Verified{Password: 1, RecoveryCode: 1}, true, true},
		"intent and e-mail":     {models.Verified{Intent: 1, OTPEmail: 1}, true, true},
	} {
		t.Run(name, func(t *testing.T) {
			session := models.Session{User: &models.User{}, Verified: test.verified}
			kit.Equal(t, session.Authenticated(), test.plain)
			kit.Equal(t, session.AssuranceLevel() == models.AAL2, test.withTOTP)
			kit.Equal(t, session.AssuranceLevel() == models.NoAssurance, !test.plain)
			session.User.Methods.Set(models.MethodTOTP, true)
			kit.Equal(t, session.Authenticated(), test.withTOTP)
		})
	}
}
