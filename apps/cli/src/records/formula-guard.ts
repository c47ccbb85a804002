export { unguard } from '@setwise/protocol/internal';
