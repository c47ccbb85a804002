package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"sort"
	"strings"

	"github.com/redis/go-redis/v9"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	port := "7000"
	if len(os.Args) > 1 {
		port = os.Args[1]
	}
	ctx := context.Background()
	cluster := redis.NewClusterClient(&redis.ClusterOptions{Addrs: []string{"127.0.0.1:" + port}})
	defer cluster.Close()

	// These keys spread over the shards.
	pipeline := cluster.Pipeline()
	for page := 0; page < 100; page++ {
		pipeline.SAdd(ctx, fmt.Sprint("visitors:", page), "ada")
	}
	must(pipeline.Exec(ctx))
	visited := 0
	for page := 0; page < 100; page++ {
		if must(cluster.SCard(ctx, fmt.Sprint("visitors:", page)).Result()) > 0 {
			visited++
		}
	}
	fmt.Println("pages with a visitor:", visited)

	// These share the tag {shop}, so they are in one slot and can be used together.
	transaction := cluster.TxPipeline()
	transaction.SAdd(ctx, "{shop}red", "apple", "cherry", "chilli")
	transaction.SAdd(ctx, "{shop}in-stock", "apple", "chilli", "lime")
	must(transaction.Exec(ctx))
	both := must(cluster.SInter(ctx, "{shop}red", "{shop}in-stock").Result())
	sort.Strings(both)
	fmt.Println("red and in stock:", strings.Join(both, " "))
	fmt.Println("red and sold out:", must(cluster.Do(ctx, "SQ.COUNT", "{shop}red - {shop}in-stock").Int()))
}
