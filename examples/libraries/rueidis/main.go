package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"sort"
	"strings"
	"time"

	"github.com/redis/rueidis"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	port := "6379"
	if len(os.Args) > 1 {
		port = os.Args[1]
	}
	ctx := context.Background()
	options := rueidis.ClientOption{InitAddress: []string{"127.0.0.1:" + port}}
	reader := must(rueidis.NewClient(options))
	defer reader.Close()
	writer := must(rueidis.NewClient(options))
	defer writer.Close()

	read := func() rueidis.RedisResult {
		return reader.DoCache(ctx, reader.B().Smembers().Key("tag:red").Cache(), time.Minute)
	}
	report := func(step string, result rueidis.RedisResult) {
		members := must(result.AsStrSlice())
		sort.Strings(members)
		source := "the server"
		if result.IsCacheHit() {
			source = "the cache"
		}
		fmt.Printf("%s: %s from %s\n", step, strings.Join(members, " "), source)
	}

	must(writer.Do(ctx, writer.B().Del().Key("tag:red").Build()).AsInt64())
	must(writer.Do(ctx, writer.B().Sadd().Key("tag:red").Member("apple").Build()).AsInt64())
	report("first read", read())
	report("second read", read())

	must(writer.Do(ctx, writer.B().Sadd().Key("tag:red").Member("cherry").Build()).AsInt64())
	// The server's invalidation comes on the reader's connection, a moment after the writer's reply.
	result := read()
	for tries := 0; result.IsCacheHit() && tries < 500; tries++ {
		time.Sleep(10 * time.Millisecond)
		result = read()
	}
	report("after another client's write", result)
}
