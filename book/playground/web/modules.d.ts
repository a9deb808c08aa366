// What the bundler makes of the files that are not scripts.

declare module "*.wasm" {
  const base64: string;
  export default base64;
}

declare module "*.html" {
  const markup: string;
  export default markup;
}

declare module "*.css";
