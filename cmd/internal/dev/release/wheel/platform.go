package wheel

import (
	"bytes"
	"debug/macho"
	"errors"
	"fmt"
)

// ErrPlatform marks a platform for which Python has no tag that is known here.
var ErrPlatform = errors.New("wheels are only for Linux, macOS and Windows, on amd64 and arm64")

// platformTags returns those of the systems that can run the program, in sorted order.
func platformTags(system, processor string, program []byte) ([]string, error) {
	switch system + "/" + processor {
	case "linux/amd64":
		return linuxTags("x86_64"), nil
	case "linux/arm64":
		return linuxTags("aarch64"), nil
	case "darwin/amd64":
		return macTags("x86_64", program)
	case "darwin/arm64":
		return macTags("arm64", program)
	case "windows/amd64", "windows/arm64":
		return []string{"win_" + processor}, nil
	}
	return nil, ErrPlatform
}

// linuxTags are for a static program, which needs neither glibc nor musl. The first is the second's name in pip before 20.3.
func linuxTags(processor string) []string {
	return []string{"manylinux2014_" + processor, "manylinux_2_17_" + processor, "musllinux_1_1_" + processor}
}

// macTags names the oldest macOS that Go's linker has declared for the program. Since macOS 11, a tag has only the major version.
func macTags(processor string, program []byte) ([]string, error) {
	const buildVersion, minimumAt = 0x32, 12 // the load command LC_BUILD_VERSION, and the place of its field minos
	file, err := macho.NewFile(bytes.NewReader(program))
	if err != nil {
		return nil, err
	}
	for _, load := range file.Loads {
		if raw := load.Raw(); file.ByteOrder.Uint32(raw) == buildVersion {
			return []string{fmt.Sprintf("macosx_%d_0_%s", file.ByteOrder.Uint32(raw[minimumAt:])>>16, processor)}, nil
		}
	}
	return nil, errors.New("the program does not say which macOS it needs")
}
