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
	port := "6379"
	if len(os.Args) > 1 {
		port = os.Args[1]
	}
	ctx := context.Background()
	client := redis.NewClient(&redis.Options{Addr: "127.0.0.1:" + port})
	defer client.Close()

	pipeline := client.Pipeline()
	pipeline.Del(ctx, "tag:red", "in-stock", "sold-out")
	pipeline.SAdd(ctx, "tag:red", "apple", "cherry", "jalapeño")
	pipeline.SAdd(ctx, "in-stock", "apple", "jalapeño", "lime")
	must(pipeline.Exec(ctx))
	both := must(client.SInter(ctx, "tag:red", "in-stock").Result())
	sort.Strings(both)
	fmt.Println("red and in stock:", strings.Join(both, " "))

	transaction := client.TxPipeline()
	transaction.SMove(ctx, "in-stock", "sold-out", "apple")
	left := transaction.SInterCard(ctx, 0, "tag:red", "in-stock")
	must(transaction.Exec(ctx))
	fmt.Println("left after a sale:", left.Val())

	var soldOut []string
	scan := client.SScan(ctx, "sold-out", 0, "", 0).Iterator()
	for scan.Next(ctx) {
		soldOut = append(soldOut, scan.Val())
	}
	fmt.Println("sold out:", strings.Join(must(soldOut, scan.Err()), " "))
}
