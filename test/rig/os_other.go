//go:build unix && !linux

package rig

import "syscall"

func dieWithParent() *syscall.SysProcAttr { return nil }

// Loopback returns the loopback address.
func Loopback() string { return "127.0.0.1" }
