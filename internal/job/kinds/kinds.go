// Package kinds lists the kinds of job that pitcrew runs.
package kinds

import (
	"pitcrew/internal/job"
	"pitcrew/internal/job/compare"
	"pitcrew/internal/job/facilities"
	"pitcrew/internal/job/hubs"
	"pitcrew/internal/job/pit"
	"pitcrew/internal/job/scenarios"
	"pitcrew/internal/job/schedule"
	"pitcrew/internal/job/shells"
	"pitcrew/internal/job/zones"
)

// All is every kind. To add one, write its package, give it a field in the message Job, and list it here.
func All() job.Catalog {
	return job.Catalog{
		pit.Kind(),
		shells.Kind(),
		scenarios.Kind(),
		schedule.Kind(),
		compare.Kind(),
		hubs.Kind(),
		facilities.Kind(),
		zones.Kind(),
	}
}
