package db

// For the tests of migrations.
var (
	Migrations = migrations
	CopyTables = copyTables
)
