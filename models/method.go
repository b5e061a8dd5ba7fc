package models

import "slices"

// Method is a way to authenticate.
type Method string

// The methods.
const (
	MethodPassword     Method = "PASSWORD"
	MethodPasskey      Method = "PASSKEY"
	MethodIDP          Method = "IDP"
	MethodTOTP         Method = "TOTP"
	MethodSecurityKey  Method = "SECURITY_KEY"
	MethodOTPSMS       Method = "OTP_SMS"
	MethodOTPEmail     Method = "OTP_EMAIL"
	MethodRecoveryCode Method = "RECOVERY_CODE"
)

// methodBits gives each method its bit in [Methods]. The positions are stored: only append.
var methodBits = []Method{
	MethodPassword, MethodPasskey, MethodIDP, MethodTOTP,
	MethodSecurityKey, MethodOTPSMS, MethodOTPEmail, MethodRecoveryCode,
}

// Methods is a set of methods.
type Methods int64

func (m Method) bit() Methods { return 1 << slices.Index(methodBits, m) }

// Has reports whether the method is in the set.
func (set Methods) Has(method Method) bool { return set&method.bit() != 0 }

// Set adds or removes a method.
func (set *Methods) Set(method Method, enrolled bool) {
	*set &^= method.bit()
	if enrolled {
		*set |= method.bit()
	}
}

// List returns the methods in the set.
func (set Methods) List() []Method {
	return slices.DeleteFunc(slices.Clone(methodBits), func(method Method) bool { return !set.Has(method) })
}
