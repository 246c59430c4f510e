declare module "hpack.js" {
  interface Header {
    name: string;
    value: string;
    incremental?: boolean;
  }
  interface Options {
    table: { size: number };
  }
  const hpack: {
    compressor: { create(options: Options): { write(headers: Header[]): void; read(): Buffer } };
    decompressor: {
      create(options: Options): {
        write(block: Buffer): void;
        execute(): void;
        read(): Header | null;
      };
    };
  };
  export default hpack;
}
