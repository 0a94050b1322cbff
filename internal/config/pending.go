package config

import (
	"errors"
	"reflect"
)

// This file stands in until bidding has Validate and SettingError.

func validate(v any) error {
	if v, ok := v.(interface{ Validate() error }); ok {
		return v.Validate()
	}
	return nil
}

func asSettingError(err error) (setting struct{ Key, Reason string }, ok bool) {
	for ; err != nil; err = errors.Unwrap(err) {
		if v := reflect.Indirect(reflect.ValueOf(err)); v.Type().Name() == "SettingError" {
			setting.Key, setting.Reason = v.FieldByName("Key").String(), v.FieldByName("Reason").String()
			return setting, true
		}
	}
	return setting, false
}
