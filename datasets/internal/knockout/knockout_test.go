package knockout

import (
	"slices"
	"strings"
	"testing"
)

var genes = NewReader(strings.Fields("Gata1 Gata2 Spi1 Nkx2 Nkx2-1 HLA_A HLA Wt1 g1 g2 NME1 NME2 INS IGF2 INS-IGF2 Sgk1 Myc MYC CD4 Hox.a9"))

// cases has the genes of each value, and then any unread parts after a "?".
var cases = map[string]string{
	"Gata1": "Gata1", " gata1 ": "Gata1", "Gata1_KO": "Gata1", "GATA1 knock-out": "Gata1", "Gata1KO": "Gata1", "KO-Gata1": "Gata1",
	"sgGata1_2": "Gata1", "sgGata1-2": "Gata1", "Gata1_sg2": "Gata1", "Gata1_3": "Gata1", "Gata1-/-": "Gata1", "Gata1−/−": "Gata1",
	"ΔGata1": "Gata1", "Gata1 (KO)": "Gata1", "Gata1+ctrl": "Gata1", "Gata1_NegCtrl0": "Gata1", "Gata1_g3": "Gata1",
	"Spi1+Gata1": "Gata1 Spi1", "Gata1,Spi1": "Gata1 Spi1", "Gata1; Spi1": "Gata1 Spi1", "Gata1 Spi1": "Gata1 Spi1", "Gata1_Spi1": "Gata1 Spi1",
	"Gata1|Spi1": "Gata1 Spi1", "Gata1/Spi1 DKO": "Gata1 Spi1", "Gata1-/-;Spi1-/-": "Gata1 Spi1", "Gata1-/- Spi1-/-": "Gata1 Spi1",
	"sgGata1-sgSpi1": "Gata1 Spi1", "['Gata1', 'Spi1']": "Gata1 Spi1", "Gata1+Gata1": "Gata1", "g1_g2": "g1 g2",
	"Nkx2-1": "Nkx2-1", "Nkx2-1_KO": "Nkx2-1", "HLA_A": "HLA_A", "HLA_A_Gata1": "Gata1 HLA_A", "Wt1": "Wt1", "Sgk1": "Sgk1", "Hox-a9": "Hox.a9", "MYC": "MYC",
	"ins-igf2": "INS-IGF2", "INS_IGF2": "IGF2 INS", "Nkx2 1": "Nkx2-1",

	"": "", "NA": "", "none": "", "WT": "", "WT.": "", "wild type": "", "NTC": "", "non-targeting_12": "", "sgNT_3": "", "sgCtrl": "", "ctrl+ctrl": "",
	"NegCtrl0_NegCtrl1": "", "Gata1+/+": "", "AAVS1": "", "control_guide_2": "", "[]": "",

	"Gata1+Tp53": "Gata1 ? Tp53", "Tp53": "? Tp53", "Gtaa1": "? Gtaa1", "Gata1+/-": "? Gata1+/-", "Gata1_OE": "? Gata1_OE", "shGata1": "? shGata1",
	"Gata1_WT": "? Gata1_WT", "Nkx2-5": "? Nkx2-5", "NME1-NME2": "? NME1-NME2", "myc": "? myc", "CD4+": "? CD4+", "CD4-": "? CD4-", "KO": "? KO",
}

func TestOnlyWhatIsCertainIsKnockedOut(t *testing.T) {
	for value, want := range cases {
		found := genes.Read(value)
		if found.Unread != nil {
			found.Genes = slices.Concat(found.Genes, []string{"?"}, found.Unread)
		}
		if got := strings.Join(found.Genes, " "); got != want {
			t.Errorf("%q is read as %q, want %q", value, got, want)
		}
	}
}

func TestANearMissNamesItsGene(t *testing.T) {
	for part, want := range map[string]string{
		"Gtaa1": "Gata1", "Gata_2": "Gata2", "sgGtaa1_2": "Gata1", "shSpi1": "Spi1", "Gata2+/-": "Gata2", "Gata2_OE": "Gata2", "Tp53": "", "day 3": "",
	} {
		if got := genes.Near(part); got != want {
			t.Errorf("%q is near %q, want %q", part, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for value := range cases {
		f.Add(value, "Foo-1")
	}
	f.Fuzz(func(t *testing.T, value, gene string) {
		all := append(slices.Clone(genes.genes), gene)
		r := NewReader(all)
		found := r.Read(value)
		for _, name := range found.Genes {
			if !slices.Contains(all, name) {
				t.Fatalf("%q knocks out %q, which is no gene", value, name)
			}
		}
		for _, part := range found.Unread {
			if near := r.Near(part); near != "" && !slices.Contains(all, near) {
				t.Fatalf("%q is near %q, which is no gene", part, near)
			}
		}
		if own := r.Read(gene); gene != "" && gene == strings.TrimSpace(gene) && !slices.Equal(own.Genes, []string{gene}) {
			t.Fatalf("the gene %q is read as %q", gene, own)
		}
	})
}
