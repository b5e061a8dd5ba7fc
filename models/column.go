package models

import (
	"database/sql/driver"
	"encoding/json"
	"fmt"
)

// A list is stored as JSON in one text column, and an empty list as "".

func listToColumn[L ~[]T, T any](list L) (driver.Value, error) {
	if len(list) == 0 {
		return "", nil
	}
	text, err := json.Marshal(list)
	return string(text), err
}

func listFromColumn[L ~[]T, T any](column any, list *L) error {
	text, ok := column.(string)
	if !ok {
		return fmt.Errorf("a list column holds %T, not text", column)
	}
	*list = nil
	if text == "" {
		return nil
	}
	return json.Unmarshal([]byte(text), list)
}
