declare module "sockjs-client*" {
  const SockJS: unknown;
  export default SockJS;
}
