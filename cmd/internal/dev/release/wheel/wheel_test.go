package wheel

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"debug/macho"
	"encoding/base64"
	"encoding/binary"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/sbirr/sbirr/internal/testkit"
)

func TestVersionsTakePythonsForm(t *testing.T) {
	for version, want := range map[string]string{
		"(devel)": "0.0.0.dev0", "v1.20.3": "1.20.3", "v1.2.3+dirty": "1.2.3+dirty", "v1.2.3-rc.1": "1.2.3rc1", "v1.2.3-beta": "1.2.3b0",
		"v0.0.0-20270102144301-bddfa0b12345":           "0.0.0.dev20270102144301+gbddfa0b12345",
		"v1.2.4-0.20270102144301-012345678901+dirty":   "1.2.4.dev20270102144301+g012345678901.dirty",
		"v1.2.3-alpha.2.0.20270102144301-bddfa0b12345": "1.2.3a2.post0.dev20270102144301+gbddfa0b12345",
		"v1.2.3-nightly": "",
	} {
		if got, err := pythonVersion(version); got != want || (err != nil) != (want == "") {
			t.Errorf("%s gives %q and the error %v, want %q", version, got, err, want)
		}
	}
}

func TestEachPlatformHasItsTags(t *testing.T) {
	// A header of a program for macOS, and one load command that asks for macOS 13.
	header := []uint32{macho.Magic64, uint32(macho.CpuArm64), 0, uint32(macho.TypeExec), 1, 24, 0, 0, 0x32, 24, 1, 13 << 16, 14 << 16, 0}
	forMac := testkit.Must(binary.Append(nil, binary.LittleEndian, header))(t)
	for platform, want := range map[string]string{
		"linux/arm64":  "manylinux2014_aarch64 manylinux_2_17_aarch64 musllinux_1_1_aarch64",
		"darwin/amd64": "macosx_13_0_x86_64", "darwin/arm64": "macosx_13_0_arm64", "windows/arm64": "win_arm64", "freebsd/amd64": "",
	} {
		system, processor, _ := strings.Cut(platform, "/")
		if tags, err := platformTags(system, processor, forMac); strings.Join(tags, " ") != want || errors.Is(err, ErrPlatform) != (want == "") {
			t.Errorf("%s gives %q and the error %v, want %q", platform, tags, err, want)
		}
	}
}

func TestAWheelRecordsItsFilesAndIsAlwaysTheSame(t *testing.T) {
	contents := Contents{
		Source:   fstest.MapFS{"sbirr/__init__.py": {Data: []byte("x = 1\n")}, "sbirr/py.typed": {}, "sbirr/__pycache__/a.pyc": {}, "tests/a.py": {}},
		Program:  testkit.Must(os.ReadFile(testkit.Must(os.Executable())(t)))(t),
		Licences: map[string][]byte{"LICENSE": []byte("ours"), "NOTICES": []byte("theirs")}, Stamp: time.Unix(1e9, 0).UTC(),
	}
	_, packed, err := Pack(contents)
	if _, again, _ := Pack(contents); err != nil || !bytes.Equal(packed, again) {
		t.Fatalf("two wheels of the same contents differ, or there is the error %v", err)
	}
	archive := testkit.Must(zip.NewReader(bytes.NewReader(packed), int64(len(packed))))(t)
	last := archive.File[len(archive.File)-1].Name
	record := testkit.Must(csv.NewReader(testkit.Must(archive.Open(last))(t)).ReadAll())(t)
	if len(record) != 9 || len(archive.File) != 9 || !slices.Equal(record[8], []string{last, "", ""}) {
		t.Fatalf("the wheel has %d files, and the record %q", len(archive.File), record)
	}
	for i, file := range archive.File[:8] {
		content := testkit.Must(fs.ReadFile(archive, file.Name))(t)
		sum := sha256.Sum256(content)
		if want := []string{file.Name, "sha256=" + base64.RawURLEncoding.EncodeToString(sum[:]), fmt.Sprint(len(content))}; !slices.Equal(record[i], want) {
			t.Errorf("the record has %q, want %q", record[i], want)
		}
		// pip looks for the mark of a regular file beside the executable bits.
		if isProgram := strings.HasPrefix(file.Name, "sbirr/bin/"); isProgram != (file.ExternalAttrs>>16 == 0o100755) {
			t.Errorf("%s has the mode %o", file.Name, file.ExternalAttrs>>16)
		}
	}
	contents.Source = fstest.MapFS{}
	if _, _, err := Pack(contents); err == nil {
		t.Error("a wheel was packed without the Python package")
	}
}
