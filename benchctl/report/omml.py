"""Mathematics as Office Math (ECMA-376 part 1, 22.1), which Word lets a lab edit."""

from xml.sax.saxutils import escape

from docx.oxml.ns import nsdecls

from benchctl.report.equation import Atom, Math

_CONSTRUCTS = {
    "fraction": "<m:f><m:num>{}</m:num><m:den>{}</m:den></m:f>",
    "power": "<m:sSup><m:e>{}</m:e><m:sup>{}</m:sup></m:sSup>",
    "subscript": "<m:sSub><m:e>{}</m:e><m:sub>{}</m:sub></m:sSub>",
    "root": '<m:rad><m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/><m:e>{}</m:e></m:rad>',
    "brackets": "<m:d><m:e>{}</m:e></m:d>",
}
_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'


def equation_xml(*parts: Math) -> str:
    """One displayed line, set against the left margin."""
    return (
        f'<m:oMathPara {nsdecls("m", "w")}><m:oMathParaPr><m:jc m:val="left"/></m:oMathParaPr>'
        f"<m:oMath>{''.join(map(_xml, parts))}</m:oMath></m:oMathPara>"
    )


def _xml(math: Math) -> str:
    if isinstance(math, Atom):
        upright = "<m:rPr><m:nor/></m:rPr>" if math.kind == "word" else ""
        return f'<m:r>{upright}{_FONT}<m:t xml:space="preserve">{escape(math.text)}</m:t></m:r>'
    parts = [_xml(part) for part in math.parts]
    return "".join(parts) if math.kind == "row" else _CONSTRUCTS[math.kind].format(*parts)
