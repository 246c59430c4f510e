// The canonical form of a request: its binary encoding less the key, with fields in number order
// and map entries sorted. It has no field names, and a field is spelled the same whether or not this
// build's schema knows it, so it survives renames and rolling upgrades. Stored records depend on it.
import { type DescField, type DescMessage, type Message, toBinary } from "@bufbuild/protobuf";
import { BinaryReader, BinaryWriter, WireType } from "@bufbuild/protobuf/wire";

export function canonicalForm(desc: DescMessage, keyField: DescField | undefined) {
  const isFlat = desc.fields.every((field) => !field.message && field.fieldKind !== "map");
  return (request: Message): Uint8Array => {
    const bytes = toBinary(desc, keyField ? { ...request, [keyField.localName]: "" } : request);
    // protobuf-es writes known fields in number order, which is all that a flat message needs.
    return isFlat && !request.$unknown ? bytes : ordered(bytes, (no) => fieldOf(desc, no));
  };
}

type Layout = (number: number) => { isMap?: boolean; inner?: Layout } | undefined;

function fieldOf(desc: DescMessage | undefined, number: number): ReturnType<Layout> {
  const field = desc?.fields.find((field) => field.number === number);
  const message: Layout = (no) => fieldOf(field?.message, no);
  if (field?.fieldKind !== "map") return field?.message && { inner: message };
  const mapValue = 2;
  return {
    isMap: true,
    inner: (no) => (no === mapValue ? field.message && { inner: message } : {}),
  };
}

function ordered(bytes: Uint8Array, layout: Layout): Uint8Array {
  const reader = new BinaryReader(bytes);
  const fields: { number: number; type: WireType; data: Uint8Array; isMap: boolean }[] = [];
  while (reader.pos < reader.len) {
    const [number, type] = reader.tag();
    const { inner, isMap = false } = layout(number) ?? {};
    const data =
      type !== WireType.LengthDelimited
        ? reader.skip(type, number)
        : inner
          ? ordered(reader.bytes(), inner)
          : reader.bytes();
    fields.push({ number, type, data, isMap });
  }
  // The sort is stable, so the items of a list keep their order.
  fields.sort((a, b) => a.number - b.number || (a.isMap ? Buffer.compare(a.data, b.data) : 0));
  const writer = new BinaryWriter();
  for (const { number, type, data } of fields) {
    writer.tag(number, type);
    if (type === WireType.LengthDelimited) writer.bytes(data);
    else writer.raw(data);
  }
  return writer.finish();
}
