// Package memory tells how much memory this process may still take, and keeps the garbage collector from wasting it.
package memory

import (
	"os"
	"path"
	"strconv"
	"strings"
)

// Free returns the bytes that Linux says are available, within the limits of the process and of its control groups, by which
// containers and Slurm hold a job. Elsewhere it assumes 4 GB.
func Free() float64 {
	kibibytes, ok := numberAfter("/proc/meminfo", "MemAvailable:")
	if !ok {
		return 4e9
	}
	free := 1024 * kibibytes
	for limit, use := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		if most, ok := numberAfter("/proc/self/limits", limit); ok {
			used, _ := numberAfter("/proc/self/status", use)
			free = min(free, max(0, most-1024*used))
		}
	}
	for _, file := range groupLimits() {
		if most, ok := numberAfter(file, ""); ok {
			free = min(free, most)
		}
	}
	return free
}

// groupLimits lists the files that may limit the memory of the process's control groups, of either version, and of their parents.
func groupLimits() (files []string) {
	groups, _ := os.ReadFile("/proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controller, group, _ := strings.Cut(rest, ":")
		name, ok := map[string]string{"": "memory.max", "memory": "memory.limit_in_bytes"}[controller]
		for group = path.Join("/", group); ok; group = path.Dir(group) {
			files, ok = append(files, path.Join("/sys/fs/cgroup", controller, group, name)), group != "/"
		}
	}
	return files
}

// numberAfter reads the word after a label in a file.
func numberAfter(file, label string) (float64, bool) {
	content, _ := os.ReadFile(file)
	_, rest, _ := strings.Cut(string(content), label)
	word, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
	v, err := strconv.ParseFloat(word, 64)
	return v, err == nil
}
