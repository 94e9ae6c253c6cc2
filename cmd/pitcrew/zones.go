package main

import (
	"github.com/spf13/cobra"

	pb "pitcrew/proto/pitcrew/v1"
)

func zonesCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "zones DIR",
		Short: "Divide a resource into supply zones for plants and their consumers",
		Long: `Haul a resource to plants, and on to consumers with fixed demands, at the least cost of both hauls.

DIR holds:
  plants.csv     id, x, y
  consumers.csv  id, x, y, demand
  resource.csv   x, y, amount; or give an even resource with --region`,
		Example: "  pitcrew zones examples/zones\n  pitcrew zones examples/zones --region 0,0,60,40 --step 0.25 --density 500",
	}
	flags, spec := command.Flags(), &pb.ZonesJob{}
	numbersFlag(flags, &spec.Region, "region", "a rectangle of even resource, in place of resource.csv: `west,south,east,north`")
	optionalFlag(flags, &spec.Step, "step", "the side of the region's cells (default: a hundredth of its longer side)")
	optionalFlag(flags, &spec.Density, "density", "the region's resource for a unit of area (default 1)")
	optionalFlag(flags, &spec.CollectionRate, "collection-rate", "the cost for a unit of amount and distance, from cell to plant (default 1)")
	optionalFlag(flags, &spec.DeliveryRate, "delivery-rate", "the same from plant to consumer (default 1)")
	flags.StringVar(&spec.Method, "method", "", "exact, or classic for the published alternating method (default exact)")
	limits := searchFlags(flags)
	return jobCommand(command, func(_ *cobra.Command, args []string) (*pb.Job, error) {
		dir, err := openFolder(args[0], "plants.csv and consumers.csv")
		if err != nil {
			return nil, err
		}
		spec.Plants, spec.Consumers, spec.Search = dir.need("plants.csv"), dir.need("consumers.csv"), limits(nil)
		if spec.Region == nil {
			spec.Resource = dir.find("resource.csv")
		}
		return &pb.Job{Kind: &pb.Job_Zones{Zones: spec}}, nil
	})
}
