package sheet

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

// openWorksheet follows the relationships of the package to the XML of a sheet.
func openWorksheet(archive *zip.Reader, name string) (io.ReadCloser, error) {
	var book struct {
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	bookPath, err := related(archive, "", func(r relationship) bool { return strings.HasSuffix(r.Type, "/officeDocument") })
	if err == nil {
		err = decodePart(archive, bookPath, &book)
	}
	id := ""
	for _, sheet := range book.Sheets {
		if sheet.Name == name {
			id = sheet.ID
		}
	}
	sheetPath, missing := related(archive, bookPath, func(r relationship) bool { return r.ID == id })
	if err = cmp.Or(err, missing); err != nil {
		return nil, err
	}
	return openPart(archive, sheetPath)
}

type relationship struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

// related returns the path of the part that one of another's relationships leads to.
func related(archive *zip.Reader, from string, wanted func(relationship) bool) (string, error) {
	var all struct{ Relationship []relationship }
	folder, file := path.Split(from)
	if err := decodePart(archive, folder+"_rels/"+file+".rels", &all); err != nil {
		return "", err
	}
	i := slices.IndexFunc(all.Relationship, wanted)
	if i < 0 {
		return "", errors.New("it does not say where its sheet is")
	}
	target, absolute := strings.CutPrefix(strings.ReplaceAll(all.Relationship[i].Target, `\`, "/"), "/")
	if absolute {
		return target, nil
	}
	return path.Join(folder, target), nil
}

func openPart(archive *zip.Reader, name string) (io.ReadCloser, error) {
	for _, f := range archive.File {
		if strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name) {
			return f.Open()
		}
	}
	return nil, fmt.Errorf("it has no part %.80q", name)
}

func decodePart(archive *zip.Reader, name string, into any) error {
	part, err := openPart(archive, name)
	if err != nil {
		return err
	}
	defer func() { _ = part.Close() }()
	return newDecoder(part).Decode(into)
}
