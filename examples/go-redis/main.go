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
	pipeline.Del(ctx, "tag:red", "in-stock", "sold-out", "fruit-price")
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

	prices := []redis.Z{{Member: "cherry", Score: 0.2}, {Member: "jalapeño", Score: 1.5}, {Member: "lime", Score: 0.6}}
	must(client.ZAdd(ctx, "fruit-price", prices...).Result())
	cheap := must(client.Do(ctx, "SQ.MEMBERS", "$1 & fruit-price < $2", "SORTED", "KEYS", "in-stock", 1).StringSlice())
	count := must(client.Do(ctx, "SQ.COUNT", "tag:red | in-stock").Int())
	fmt.Println("cheap and in stock:", strings.Join(cheap, " "))
	fmt.Println("red or in stock:", count)
}
