module example/rueidis

go 1.21

require github.com/redis/rueidis v1.0.51

require golang.org/x/sys v0.24.0 // indirect
