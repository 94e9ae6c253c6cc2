// Package hugeheap puts the start of a program's heap on huge pages, on a Linux that grants them only when asked. A
// program imports it for that effect. In a virtual machine, faults on small pages can take a third of a small job's time.
//
// It must import no package that starts late, such as os or runtime/debug, or the libraries would fill the heap first.
package hugeheap
