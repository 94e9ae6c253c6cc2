package client_test

import (
	"context"
	"fmt"
	"log"

	"pitcrew/pkg/client"
	pb "pitcrew/proto/pitcrew/v1"
)

// Submit three shells of a small section, wait for them, and read their totals.
func Example() {
	url, stop := startCluster() // stands in for a running coordinator and worker
	defer stop()

	ctx, cluster := context.Background(), client.New(url, client.Options{})
	status, err := cluster.Submit(ctx, &pb.Job{Kind: &pb.Job_Shells{Shells: &pb.ShellsJob{
		Model:   &pb.Model{File: "testdata/section.csv", BlockSize: "10x10x10"},
		Slopes:  &pb.Slopes{Angle: new(45.0)},
		Factors: "0.5,1,2",
	}}}, "")
	if err != nil {
		log.Panic(err)
	}
	if status, err = cluster.Watch(ctx, status.GetId(), nil); err != nil || status.GetFailure() != nil {
		log.Panic(err, status.GetFailure())
	}

	result, err := cluster.Result(ctx, status.GetId())
	if err != nil {
		log.Panic(err)
	}
	var found pb.ShellsState
	if err := result.GetState().UnmarshalTo(&found); err != nil {
		log.Panic(err)
	}
	for i, totals := range found.GetSurvey().GetPits() {
		fmt.Printf("factor %v: %d blocks worth %v\n", found.GetShells()[i].GetFactor(), totals.GetBlocks(), totals.GetValue())
	}
	// Output:
	// factor 0.5: 0 blocks worth 0
	// factor 1: 4 blocks worth 4
	// factor 2: 7 blocks worth 3
}
