export { guard, unguard } from '@setwise/protocol/internal';
